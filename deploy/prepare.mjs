// npm runs this for `npm pack` and for an install from git. In the second case it has installed the modules itself.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build, workspacePackages } from './build.mjs';
import { installedByNpm, installModules, root } from './steps.mjs';

if (installedByNpm()) {
  mkdirSync(join(root, 'node_modules/@shoal'), { recursive: true });
  for (const { name, directory } of workspacePackages()) {
    const link = join(root, 'node_modules', name);
    if (!existsSync(link)) symlinkSync(join('../..', directory), link);
  }
} else {
  await installModules();
}
await build();
