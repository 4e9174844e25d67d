// Runs the commands of the README and of the getting-started page as they are printed.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { kubernetesTools } from '../support/kubernetes-tools.ts';
import { exec, root, scratch, shoalBin } from '../support/paths.ts';

const read = (path: string) => readFileSync(join(root, path), 'utf8');
const blocks = (path: string, language: string) =>
  [...read(path).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code!);

test('`npm start` and the getting-started page', { timeout: 600_000 }, async () => {
  const [start, tests] = blocks('README.md', 'sh').join('').trim().split('\n');
  // The second command is what runs this file.
  expect(tests).toMatch(/^npm test\s/);
  // `npm start` ends by running the demo, so it takes the place of that line: one demo serves both pages.
  const steps = blocks('docs/getting-started.md', 'sh').join('');
  expect(steps).toContain('\nshoal demo\n');

  using home = scratch();
  const PATH = `${dirname((await kubernetesTools()).kubectl)}:${process.env.PATH}`;
  const unset = { XDG_STATE_HOME: undefined, SHOAL_STATE: undefined, SHOAL_URL: undefined, DATABASE_URL: undefined };
  const env = { ...unset, PATH, HOME: home.path, TMPDIR: home.path, npm_config_update_notifier: 'false' };
  const result = await exec('sh', ['-ec', steps.replace('\nshoal demo\n', `\n${start}\n`)], { cwd: root, env });
  await exec(shoalBin, ['down'], { env });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  expect(result.stdout).toMatch(/Demo done.*condition met.*running web\n.*web moved from h1 to h2.*eth0.*Stopped/s);
});

test("the README's library example", async () => {
  using project = scratch();
  mkdirSync(project.file('node_modules'));
  symlinkSync(root, project.file('node_modules/shoal-vm'));
  writeFileSync(project.file('example.mjs'), blocks('README.md', 'js').join(''));
  expect(await exec(process.execPath, ['example.mjs'], { cwd: project.path })).toMatchObject({ stdout: 'hello\n' });
});

test('every link in the manual leads somewhere, and the README lists every page', () => {
  const pages = readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  for (const page of ['README.md', ...pages]) {
    const targets = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) =>
      join(dirname(page), target!),
    );
    expect(
      targets.filter((target) => !existsSync(join(root, target))),
      page,
    ).toEqual([]);
  }
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('the architecture page names every package and service', () => {
  const directories = ['packages', 'services'].flatMap((group) =>
    readdirSync(join(root, group)).map((name) => `${group}/${name}`),
  );
  const named = read('docs/architecture.md').match(/(?<=`)(packages|services)\/\w+(?=`)/g);
  expect([...new Set(named)].sort()).toEqual(directories.sort());
});
