import { expect, it } from 'vitest';
import { messageFor, noticeOf } from '../../server/alerts/message.js';
import { slackBody } from '../../server/alerts/slack.js';
import { teamsBody } from '../../server/alerts/teams.js';

const DASHBOARD = new URL('https://plant.example/rollcall/');
const MARKUP = '<!channel> *a* [b](c) & {{DATE(2026-01-01T00:00:00Z)}}\nd';
const one = messageFor(
  [noticeOf('unit.failed', 'Unit <1> failed', [MARKUP], 'units/1')],
  DASHBOARD,
);
const link = 'https://plant.example/rollcall/#/units/1';

it('gives Slack device text only as escaped plain text', () => {
  const text = '&lt;!channel&gt; *a* [b](c) &amp; {{DATE(2026-01-01T00:00:00Z)}} d';
  expect(slackBody(one)).toEqual({
    text: 'Unit &lt;1&gt; failed',
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      { type: 'header', text: { type: 'plain_text', text: 'Unit &lt;1&gt; failed', emoji: false } },
      { type: 'section', text: { type: 'plain_text', text, emoji: false } },
      {
        type: 'context',
        elements: [{ type: 'mrkdwn', text: `<${link}|Open in Rollcall>`, verbatim: true }],
      },
    ],
  });
});

it('gives Teams an Adaptive Card in the Workflows envelope, with device text only in text runs', () => {
  const run = (text) => ({ type: 'RichTextBlock', inlines: [{ type: 'TextRun', text }] });
  const content = {
    type: 'AdaptiveCard',
    version: '1.2',
    body: [
      run('Unit <1> failed'),
      run('<!channel> *a* [b](c) & {{ DATE(2026-01-01T00:00:00Z)}} d'),
    ],
    actions: [{ type: 'Action.OpenUrl', url: link }],
  };
  expect(teamsBody(one)).toMatchObject({
    type: 'message',
    attachments: [
      { contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content },
    ],
  });
});

it.each(['&', '"', '指', '😀'])(
  "keeps a huge burst of %s within both services' limits",
  (character) => {
    const long = character.repeat(2000);
    const notice = noticeOf('unit.failed', long, Array(50).fill(long), 'x'.repeat(300));
    const streak = noticeOf('line.repeated_failure', 'The streak', [], 'quality');
    const digest = messageFor([...Array(500).fill(notice), streak], DASHBOARD);
    expect([digest.title, digest.items[0].lines, digest.items.at(-1).lines]).toEqual([
      '500 failed runs, 1 repeated failure',
      ['The streak'],
      ['and 491 more'],
    ]);
    for (const message of [digest, messageFor([notice], DASHBOARD)]) {
      const { blocks } = slackBody(message);
      expect(blocks.length).toBeLessThanOrEqual(50);
      for (const { type, text } of blocks.filter((block) => block.text)) {
        expect(text.text.length).toBeLessThanOrEqual(type === 'header' ? 150 : 3000);
        expect(text.text).not.toMatch(/&(?!amp;)|\p{Cs}/u);
      }
      expect(Buffer.byteLength(JSON.stringify(teamsBody(message)))).toBeLessThan(28_000);
    }
  },
);
