import { run } from '@shoal/core';
import { expect, test } from 'vitest';
import { networkObject, vmObject } from '../../../test/support/network/objects.ts';
import { Plan } from './plan.ts';
import { userNetwork } from './user.ts';

test.each([
  { spec: { subnet: '10.1.0.0/24' }, address: '10.1.0.254', restrict: 'on' },
  { spec: { subnet: '10.1.0.0/30', gateway: {} }, address: '10.1.0.2', restrict: 'off' },
  { spec: undefined, address: '100.64.1.3', restrict: 'off' },
])('QEMU accepts the user-mode NIC that hands out $address', async ({ spec, address, restrict }) => {
  const plan = new Plan();
  const vm = vmObject('a', [{}], 'h1');
  const plugged = userNetwork('h1', { address: '127.0.0.1', mtu: 1500 }, plan).plug(vm);
  const networks = spec ? [{ uid: 'n', specJson: JSON.stringify(networkObject('lan', spec).spec) }] : [];
  const port = {
    id: `${vm.metadata.uid}/0`,
    run: 1,
    host: 'h1',
    networkUid: spec ? 'n' : '',
    local: !spec,
    address,
    mtu: 1450,
  };
  plan.apply({ reset: true, networks, ports: [port], removedNetworks: [], removedPorts: [] });

  const [{ netdev }] = await plugged;
  expect(netdev).toMatchObject({ dhcpstart: address, restrict });
  const options = Object.entries({ ...netdev, id: 'n' }).map((pair) => pair.join('='));
  const flags = ['-M', 'none', '-nodefaults', '-display', 'none', '-monitor', 'stdio', '-netdev', options.join()];
  expect(await run('qemu-system-x86_64', flags, { input: 'info network\nquit\n' })).toContain(`restrict=${restrict}`);
});
