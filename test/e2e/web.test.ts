// The web console in real Chromium, against a real cluster.
import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { inspect, openBrowser } from '../support/browser.ts';
import { type Cluster, startCluster } from '../support/cluster.ts';
import { booted, bootVm, guestFiles } from '../support/guest.ts';
import { exec } from '../support/paths.ts';

let cluster: Cluster;
let browser: Awaited<ReturnType<typeof openBrowser>>;
let page: Page;
const html = '<img src=x onerror=alert(1)>';
const link = (name: string) => page.getByRole('link', { name, exact: true });
const button = (name: string) => page.getByRole('button', { name, exact: true });
const shows = (text: string | RegExp) => page.getByText(text).first().waitFor();

async function submit(action: string, fields: Record<string, string> = {}, choices: Record<string, string> = {}) {
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label, { exact: true }).fill(value);
  for (const [label, value] of Object.entries(choices))
    await dialog.getByLabel(label, { exact: true }).selectOption(value);
  await dialog.getByRole('button', { name: action, exact: true }).click();
}

beforeAll(async () => {
  cluster = await startCluster({ hosts: 2 });
  browser = await openBrowser(
    ['api', 'h1'].map((name) => readFileSync(`${cluster.state}/pki/${name}/tls.crt`, 'utf8')),
  );
  page = await browser.signIn(cluster.env.SHOAL_URL!, cluster.env.SHOAL_TOKEN!);
});
afterEach(async ({ task }) => {
  if (task.result?.state === 'fail') console.error(browser.errors, await page.innerText('body'));
  expect(browser.errors.splice(0)).toEqual([]);
  expect([...browser.origins].filter(Boolean)).toEqual(['127.0.0.1']);
});
afterAll(async () => {
  await browser?.[Symbol.asyncDispose]();
  await cluster?.[Symbol.asyncDispose]();
});

test('an upload that a reload breaks off resumes, and downloads as it was', async () => {
  const { image } = await guestFiles();
  const file = cluster.file('Linux.qcow2');
  await exec('qemu-img', ['convert', '-O', 'qcow2', image, file]);
  const ranges: string[] = [];
  page.on('request', (request) => request.method() === 'PUT' && ranges.push(request.headers()['content-range']!));
  // An injected fault, until the reload: every chunk but the first hangs.
  await page.evaluate(() => {
    const send = fetch;
    globalThis.fetch = (url, init) =>
      /^bytes [1-9]/.test(init?.headers?.['content-range']) ? new Promise(() => {}) : send(url, init);
  });
  await link('Disks').click();
  await page.getByLabel('Drop a qcow2').setInputFiles(file);
  await submit('Upload');
  await shows(/^8 MiB of/);
  expect(await inspect(page, 'upload')).toEqual([]);
  page.once('dialog', (dialog) => dialog.accept());
  await page.reload();
  await shows('Locked');
  await page.getByLabel('Drop a qcow2').setInputFiles(file);
  await page.getByRole('cell', { name: 'Ready' }).waitFor();
  expect(ranges.filter((range) => range.startsWith('bytes 0-'))).toHaveLength(1);

  await link('linux').click();
  await button('Read the map').click();
  await shows(/MiB of 64 MiB hold data/);
  expect(await inspect(page, 'disk')).toEqual([]);
  const [download] = await Promise.all([page.waitForEvent('download'), button('Download').click()]);
  expect((await exec('qemu-img', ['compare', image, await download.path()])).code).toBe(0);
  await cluster.client.waitFor('Disk', 'linux', (disk) => disk?.status.phase === 'Ready');
});

test("a VM is created, and a refusal shows the api's reason", async () => {
  await link('Networks').click();
  await button('New network').click();
  await submit('Create', { Name: 'lan' });
  await link('Virtual machines').click();
  await button('New VM').click();
  await submit('Create', { Name: 'web', Memory: 'lots' }, { Disk: 'linux', Network: 'lan' });
  expect(await page.getByRole('alert').textContent()).toContain('spec.memory');
  expect(browser.errors.splice(0)).toEqual([expect.stringContaining('422')]);
  expect(await inspect(page, 'create')).toEqual([]);
  await submit('Create', { Memory: '128Mi' });
  await page.getByRole('heading', { name: 'web' }).waitFor();
  await Promise.all([
    booted(cluster, 'web'),
    bootVm(cluster, 'db', { interfaces: [{ network: 'lan' }], hostSelector: { 'shoal.dev/host': 'h1' } }),
  ]);
});

test('the console answers, and HTML from the guest or in metadata stays text', async () => {
  await cluster.client.patch('VirtualMachine', 'web', {
    metadata: { labels: { tier: 'front' }, annotations: { note: html } },
  });
  await shows('shoal-guest: ready');
  await button('Type here').click();
  await page.keyboard.insertText(`echo "${html}" $((6 * 7)); printf '\\e[38;2;255;128;0mcolour\\e[m\\n'`);
  await page.keyboard.press('Enter');
  await shows(`${html} 42`);
  await shows(`note=${html}`);
  await page.keyboard.press('Shift+Escape');
  expect(await page.evaluate('document.activeElement.textContent')).toContain('takes the keyboard back');
  await button('Log').click();
  await expect.poll(() => page.getByRole('log').textContent()).toContain(`${html} 42`);
  expect(await page.locator('img[src=x]').count()).toBe(0);
  await cluster.client.patch('VirtualMachine', 'web', { metadata: { annotations: { note: null } } });
});

test('the screen shows the guest', async () => {
  await button('Screen').click();
  await expect.poll(() => page.evaluate('document.querySelector(".screen canvas")?.width')).toBeGreaterThanOrEqual(640);
  expect(await inspect(page, 'screen')).toEqual([]);
  await button('Serial console').click();
});

test('the VM is seen to move, with its console', async () => {
  await button('Migrate').click();
  await submit('Migrate', {}, { 'To host': 'h2' });
  await shows('Moved from h1 to h2');
  await button('Type here').click();
  await page.keyboard.type('clear; uname -sr; ping -c 2 db\n');
  await shows('2 packets received');
  await shows('MigrationSucceeded');
  expect(await inspect(page, 'vm')).toEqual([]);
  await page.getByLabel('Theme').selectOption('Dark');
  expect(await inspect(page, 'vm-dark')).toEqual([]);
  await link('Networks').click();
  await page.getByLabel('h2', { exact: true }).getByRole('link', { name: 'web' }).waitFor();
  expect(await inspect(page, 'networks-dark')).toEqual([]);
  await page.getByLabel('Theme').selectOption('Light');
});

test('a drain names what cannot move', async () => {
  await link('Overview').click();
  await page.getByRole('region', { name: 'h2' }).getByRole('link', { name: 'web' }).waitFor();
  await page.getByRole('region', { name: 'h1' }).getByRole('button', { name: 'Drain' }).click();
  await submit('Drain');
  await shows(/db cannot move/);
  expect(await inspect(page, 'overview')).toEqual([]);
  await button('Uncordon').click();
});

test('a viewer is offered nothing to change', async () => {
  const { token } = await cluster.client.createToken({ name: 'guest', role: 'viewer' });
  const theirs = await browser.signIn(cluster.env.SHOAL_URL!, token);
  await theirs.getByRole('link', { name: 'web' }).click();
  await theirs.getByText('shoal-guest: ready').waitFor();
  expect(await theirs.getByRole('main').getByRole('button').allTextContents()).toEqual(['Log']);
  await theirs.close();
});

test('after an api restart the page catches up without a reload', async () => {
  const watching = page.waitForResponse(/\/virtualmachines\?.*watch=true/);
  await link('Virtual machines').click();
  await watching;
  await link('db').waitFor();
  cluster.kill('api');
  await shows('The api cannot be reached');
  const stopped = { metadata: { name: 'later' }, spec: { power: 'Stopped' as const } };
  await expect.poll(() => cluster.client.create('VirtualMachine', stopped)).toBeDefined();
  await link('later').waitFor();
  expect(await page.getByRole('alert').count()).toBe(0);
  expect(browser.errors.splice(0).filter((error) => !error.includes('net::ERR_'))).toEqual([]);
});

test('deleting asks first, by keyboard too', async () => {
  await link('web').press('Enter');
  await button('Delete').press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect((await cluster.client.get('VirtualMachine', 'web')).metadata.deletionTimestamp).toBeUndefined();
  await button('Delete').press('Enter');
  await submit('Delete');
  await shows('2 of 2 VMs');
  expect(await link('web').count()).toBe(0);
});

test('5,000 simulated (never started) VMs scroll and filter, and only the visible rows are drawn', async () => {
  await cluster.client.create('Namespace', { metadata: { name: 'crowd' } });
  // Nothing is to happen to them, so the other services need not look.
  const idle = ['scheduler', 'overlay'];
  for (const name of idle) cluster.kill(name, 'SIGSTOP');
  const crowd = cluster.client.inNamespace('crowd');
  const numbers = Array.from({ length: 5000 }, (_, index) => index + 1).values();
  await Promise.all(
    Array.from({ length: 50 }, async () => {
      for (const n of numbers)
        await crowd.create('VirtualMachine', { metadata: { name: `vm-${n}` }, spec: { power: 'Stopped' } });
    }),
  );
  await page.goto(`${cluster.env.SHOAL_URL}/#/crowd/vms`);
  await shows('5000 of 5000 VMs');
  await page.evaluate('document.querySelector(".rows").scrollTop = 40 * 2500');
  await link('vm-2505').waitFor();
  expect(await page.evaluate('document.elementFromPoint(100, 400).closest("tr").ariaRowIndex')).toMatch(/^250\d$/);
  expect(await page.getByRole('row').count()).toBeLessThan(40);
  expect(await inspect(page, 'crowd')).toEqual([]);
  await page.getByLabel('Filter VMs').fill('vm-499');
  await shows('11 of 5000 VMs');
  await link('vm-499').waitFor();
});
