import { listening } from '../app/resources.js';
import type { Panel } from '../station/panel.js';
import { servePage } from '../station/web/server.js';
import type { SettingsOf } from './commands.js';
import { requestStop } from './lifetime.js';
import { print } from './output.js';

/** Gives the way to stop. */
export async function showAsPage(
  panel: Panel,
  { json, port = 0 }: SettingsOf<'check'>,
  stop: AbortSignal,
): Promise<() => void> {
  const page = await listening(
    servePage(panel, requestStop, port),
    "the station's page",
    port,
    '--port',
  );
  // Nothing watches the parts from then on, even if the last record is still on its way.
  stop.addEventListener('abort', page.close);
  const invitation = `Open the station at ${page.link}`;
  if (json) console.error(invitation);
  else print(invitation);
  return page.close;
}
