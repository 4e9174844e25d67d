import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const tree = join(import.meta.dirname, '../../..');

/** The checkout, or the installed package, whose code is one level further down in `dist/`. */
export const packageRoot: string = existsSync(join(tree, 'bin/shoal')) ? tree : join(tree, '..');

export const version: string = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version;
