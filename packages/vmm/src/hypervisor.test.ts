import { explain } from '@shoal/core/errors';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { Hypervisor, probeKvm } from './index.ts';

test('without KVM, opening gives one error with the remedy, and the probe reports the same', async () => {
  using dir = scratch();
  const device = dir.file('kvm');
  const error = await Promise.try(() => Hypervisor.open({ device })).catch((thrown) => thrown);
  expect(error).toMatchObject({
    name: 'VmmError',
    code: 'ENOENT',
    message: `KVM is not available: there is no device ${device}`,
  });
  expect(error.remedy).toMatch(/load kvm_intel or kvm_amd/);
  expect(await probeKvm({ device })).toEqual({ usable: false, reason: explain(error) });
});

test('a device that is not KVM is named as such', () => {
  expect(() => Hypervisor.open({ device: '/dev/null' })).toThrow('/dev/null is not the KVM device');
});
