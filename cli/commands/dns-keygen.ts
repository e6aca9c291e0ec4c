import { generateKeyFile } from '../../dns/tsig/tsig-key.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { writeUserFile } from '../../support/files/user-files.js';

export const run: Run<'dns keygen'> = ({ algorithm, output, force }, name) => {
  const text = generateKeyFile(name, algorithm);
  if (output) writeUserFile(output, text, { flag: force ? 'w' : 'wx', mode: 0o600 });
  else process.stdout.write(text);
  return EXIT.ok;
};
