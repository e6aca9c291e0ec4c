// A Teams Workflows webhook, which takes an Adaptive Card. A TextBlock or a Fact would read
// Markdown; a TextRun does not.
import type { Channel, Problem } from './channel.js';
import type { Message } from './message.js';
import { postJson, type Sending } from './post.js';

function paragraph(text: string, style: object, spacing: string): object {
  // Even a TextRun expands {{DATE(…)}} and {{TIME(…)}}.
  const inert = text.replace(/\{\{(?=DATE|TIME)/g, '{{ ');
  return { type: 'RichTextBlock', spacing, inlines: [{ type: 'TextRun', text: inert, ...style }] };
}

export function teamsBody({ title, items, link }: Message): object {
  const body = [paragraph(title, { weight: 'Bolder', size: 'Medium' }, 'None')];
  for (const { lines, link: url } of items) {
    const [first = '', ...rest] = lines;
    const linked = url ? { color: 'Accent', selectAction: { type: 'Action.OpenUrl', url } } : {};
    body.push(
      paragraph(first, linked, 'Medium'),
      ...rest.map((line) => paragraph(line, {}, 'None')),
    );
  }
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    body,
    actions: [{ type: 'Action.OpenUrl', title: 'Open in Rollcall', url: link }],
  };
  return {
    type: 'message',
    attachments: [
      { contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content },
    ],
  };
}

export function sendTeams(
  { url }: Channel,
  message: Message,
  sending: Sending,
): Promise<Problem | undefined> {
  return postJson(url, JSON.stringify(teamsBody(message)), sending);
}
