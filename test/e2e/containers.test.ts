// The image and the chart together: each container is started from what the chart renders.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ShoalClient } from '@shoal/client';
import { run } from '@shoal/core';
import { version } from '@shoal/core/version';
import { expect, test } from 'vitest';
import { render } from '../support/deploy/chart.ts';
import { baseImage } from '../support/deploy/image.ts';
import { kubeletFor } from '../support/deploy/kubelet.ts';
import { forwardApi } from '../support/deploy/namespace.ts';
import { type Node, startNode } from '../support/deploy/node.ts';
import { booted, guestFiles, guestShell } from '../support/guest.ts';
import { root, shoalBin } from '../support/paths.ts';

async function buildImage(node: Node) {
  const context = node.file('context');
  await Promise.all([
    baseImage().then((tar) => node.run('podman', 'import', '--quiet', tar, 'localhost/base')),
    run(process.execPath, [join(root, 'deploy/image.mjs'), context]),
  ]);
  const flags = ['--build-arg=BASE=localhost/base', '--layers=false', '--network=host', '--pull-never'];
  await node.run('podman', 'build', ...flags, `--tag=localhost/shoal:${version}`, context);
}

test("the chart's containers boot a VM, which outlives the agent's and the disk service's", {
  timeout: 600_000,
}, async ({ onTestFinished }) => {
  const node = await startNode();
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.error(await kubelet.logs());
    await node[Symbol.asyncDispose]();
  });
  const kubelet = kubeletFor(node, await render());
  const [{ image }] = await Promise.all([guestFiles(), buildImage(node)]);

  await kubelet.start('shoal-postgres');
  await kubelet.start('shoal-api');
  const [agent, disk] = await Promise.all(
    ['agent', 'disk', 'scheduler', 'overlay'].map((name) => kubelet.start(`shoal-${name}`)),
  );
  // This is `helm test`.
  await kubelet.start('shoal-test');

  const [token, ca] = [kubelet.secret('shoal-keys', 'admin-token'), kubelet.secret('shoal-keys', 'ca.crt')];
  writeFileSync(node.file('ca.crt'), ca);
  const variables = ['SHOAL_URL=https://127.0.0.1:8443', `SHOAL_TOKEN=${token}`, `SHOAL_CA=${node.file('ca.crt')}`];
  const upload = [shoalBin, 'disk', 'upload', image, '--name=boot'];
  await run('nsenter', [`--net=${node.network}`, 'env', ...variables, ...upload]);

  using api = await forwardApi(node.network);
  using client = new ShoalClient({ url: api.url, token, ca });
  await client.create('Network', { metadata: { name: 'lan' }, spec: { subnet: '10.7.0.0/24' } });
  await client.create('VirtualMachine', {
    metadata: { name: 'vm' },
    spec: { memory: '128Mi', disks: [{ name: 'boot' }], interfaces: [{ network: 'lan' }] },
  });
  const { status } = await booted({ client }, 'vm');
  expect(status.host).toBe(node.name);
  expect(await client.log('vm')).toContain(`bound eth0 ${status.interfaces![0]!.address}/24`);
  expect(await node.run('cat', `/proc/${status.pid}/cgroup`)).toMatch(/^0::\/shoal-guests$/m);
  expect(await node.run('readlink', `/proc/${status.pid}/ns/mnt`)).toBe(await node.run('readlink', '/proc/1/ns/mnt'));

  const shell = guestShell({ client }, 'vm');
  const bootId = () => shell.run('cat /proc/sys/kernel/random/boot_id');
  const uptime = async () => Number.parseFloat(await shell.run('cat /proc/uptime'));
  const before = { bootId: await bootId(), uptime: await uptime() };
  await Promise.all([agent!, disk!].map((container) => container.stop({ timeout: 30_000, remove: true })));
  await Promise.all(['agent', 'disk'].map((name) => kubelet.start(`shoal-${name}`)));

  expect(await bootId()).toBe(before.bootId);
  expect(await uptime()).toBeGreaterThan(before.uptime);
  await shell.run('echo kept | dd of=/dev/vda bs=4096 seek=9000 conv=sync,fsync oflag=direct');
  expect(await shell.run('dd if=/dev/vda bs=4096 skip=9000 count=1 iflag=direct | head -n 1')).toContain('kept');
  expect((await client.get('VirtualMachine', 'vm')).status).toMatchObject({ phase: 'Running', pid: status.pid });
});
