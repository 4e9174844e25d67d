// The package as users get it: installed outside the checkout, and started by the system's own Node.
import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { guestFiles } from '../support/guest.ts';
import { exec, root, scratch } from '../support/paths.ts';

const directory = scratch();
chmodSync(directory.path, 0o755);
afterAll(() => directory[Symbol.dispose]());

const PATH = process.env
  .PATH!.split(':')
  .filter((entry) => !entry.includes('node_modules'))
  .join(':');
const inherited = Object.keys(process.env).filter((name) =>
  /^(npm_|SHOAL_|NODE_(PATH|ENV|OPTIONS)|DATABASE_URL)/.test(name),
);
const env = {
  ...Object.fromEntries(inherited.map((name) => [name, undefined])),
  PATH,
  XDG_STATE_HOME: directory.file('none'),
};

async function succeed(cwd: string, program: string, ...args: string[]) {
  const result = await exec(program, args, { cwd, env });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result.stdout;
}

async function install(name: string, source: string) {
  const project = directory.file(name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"type":"module"}');
  await succeed(project, 'npm', 'install', '--prefer-offline', '--no-audit', source);
  return project;
}

test('from a git URL, the demo runs whole and removes its cluster', { timeout: 600_000 }, async () => {
  const project = await install('git', `git+file://${root}`);
  mkdirSync(join(project, 'tmp'));
  const output = await succeed(project, 'env', `TMPDIR=${project}/tmp`, 'node_modules/.bin/shoal', 'demo');
  expect(output).toMatch(/over VXLAN\W+[\d.]+ s\n.*3 packets received.*Move demo-a.*Demo done/s);
  expect(readdirSync(join(project, 'tmp')).filter((name) => name.startsWith('shoal-demo'))).toEqual([]);
});

test('from npm pack, a plain user gets the demo on one host, and the libraries load', {
  timeout: 600_000,
}, async () => {
  const tarball = (await succeed(root, 'npm', 'pack', '--silent', '--pack-destination', directory.path)).trim();
  const project = await install('pack', directory.file(tarball));
  for (const library of ['client', 'image', 'nbd', 'vmm']) {
    const count = `console.log(Object.keys(await import('shoal-vm/${library}')).length > 0)`;
    expect(await succeed(project, 'node', '--input-type=module', '-e', count)).toBe('true\n');
  }

  await guestFiles();
  const home = directory.file('home');
  await succeed(project, 'install', '-d', '-o', 'nobody', home);
  const asUser = ['--reuid=65534', '--regid=65534', '--clear-groups', 'env', `HOME=${home}`];
  const output = await succeed(project, 'setpriv', ...asUser, 'node_modules/.bin/shoal', 'demo');
  expect(output).toMatch(/demo-a: Linux.*Left out, since network namespaces need root.*Demo done/s);
});
