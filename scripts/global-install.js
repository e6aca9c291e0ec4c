// Works round a fault in `npm install -g GIT-URL`. To prepare its temporary clone, npm runs a
// second `npm install` there, which inherits --global. That one installs no dependencies, and
// replaces the package's global folder with a link to the clone, which is then deleted.
//
// package.json's `bundleDependencies` is the other half: npm unpacks a package that has a bundle
// before any of its dependencies, which would otherwise be written through the link.
import { lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './setup.js';

export function undoLinkToTemporaryClone() {
  const { npm_config_global, npm_config_global_prefix, npm_package_name, _PACOTE_NO_PREPARE_ } =
    process.env;
  // npm documents no way to tell this from `npm install -g FOLDER`, whose link must stay.
  const isPreparingClone = _PACOTE_NO_PREPARE_ !== undefined;
  if (
    !isPreparingClone ||
    npm_config_global !== 'true' ||
    !npm_config_global_prefix ||
    !npm_package_name
  )
    return;
  const modules = process.platform === 'win32' ? 'node_modules' : 'lib/node_modules';
  const folder = join(npm_config_global_prefix, modules, npm_package_name);
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (realpathSync(folder) !== realpathSync(root)) return;
  unlinkSync(folder);
  mkdirSync(folder);
}
