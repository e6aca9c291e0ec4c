// A Slack incoming webhook, in Block Kit. Only links are `mrkdwn`, so that a device's name can
// neither format nor mention.
import type { Channel, Problem } from './channel.js';
import type { Message } from './message.js';
import { postJson, type Sending } from './post.js';

const MAX_HEADER_LENGTH = 150;
const MAX_SECTION_LENGTH = 1000;

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function plainText(text: string, maxLength: number): object {
  let shown = escaped(text);
  // The cut must leave neither half an entity nor half a surrogate pair.
  if (shown.length > maxLength)
    shown = `${shown.slice(0, maxLength - 1).replace(/&\w*$|\p{Cs}$/u, '')}…`;
  return { type: 'plain_text', text: shown, emoji: false };
}

function linkBlock(link: string, label: string): object {
  return {
    type: 'context',
    elements: [{ type: 'mrkdwn', text: `<${escaped(link)}|${label}>`, verbatim: true }],
  };
}

export function slackBody({ title, items, link }: Message): object {
  const blocks: object[] = [{ type: 'header', text: plainText(title, MAX_HEADER_LENGTH) }];
  for (const item of items) {
    blocks.push({ type: 'section', text: plainText(item.lines.join('\n'), MAX_SECTION_LENGTH) });
    if (item.link) blocks.push(linkBlock(item.link, 'Details'));
  }
  blocks.push(linkBlock(link, 'Open in Rollcall'));
  // `text` is what a notification shows.
  return { text: escaped(title), mrkdwn: false, unfurl_links: false, unfurl_media: false, blocks };
}

export function sendSlack(
  { url }: Channel,
  message: Message,
  sending: Sending,
): Promise<Problem | undefined> {
  return postJson(url, JSON.stringify(slackBody(message)), sending);
}
