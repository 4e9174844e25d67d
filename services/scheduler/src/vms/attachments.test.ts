import { expect, test } from 'vitest';
import { aDisk, aVm } from '../testing/objects.ts';
import { followVm } from './attachments.ts';

const attachment = { vm: 'vm', vmUid: 'uid-vm', run: 2, epoch: 5, readOnly: false, hosts: ['a'] };
const onBoth = [{ ...attachment, hosts: ['a', 'b'] }];
const placedOn = (host: string) => [{ name: 'd', uid: 'uid-d', role: 'disk' as const, host, address: host, epoch: 5 }];
const running = { host: 'a', placement: { run: 2, disks: placedOn('a') } };
const migration = { name: 'm', attempt: 'm-1', source: 'a', target: 'b', pool: 'b', disks: placedOn('b') };
const move = { id: 'm-1', pool: 'b', host: 'b' };
const resting = aDisk('d', { host: 'a', pool: 'a', attachments: [attachment] });
const moving = aDisk('d', { host: 'a', pool: 'a', attachments: onBoth, move });

test('a disk that agrees with its VM is left alone', () => {
  expect(followVm(resting, 'vm', aVm('vm', {}, running))).toBeUndefined();
  expect(followVm(moving, 'vm', aVm('vm', {}, { ...running, migration }))).toBeUndefined();
});

test('an attachment goes once its VM is gone, replaced, unbound or ended', () => {
  const namesake = aVm('vm', {}, running);
  namesake.metadata.uid = 'another';
  const ended = aVm('vm', {}, { ...running, ended: { run: 2, reason: 'HostLost' } });
  for (const vm of [undefined, namesake, aVm('vm'), ended])
    expect(followVm(resting, 'vm', vm)).toEqual({ attachments: [] });
});

test('other readers keep their attachments', () => {
  const other = { ...attachment, vm: 'other', vmUid: 'uid-other', epoch: 4, readOnly: true };
  expect(followVm(aDisk('d', { attachments: [other, attachment] }), 'vm', undefined)).toEqual({ attachments: [other] });
});

test('a disk move begins, is undone and commits as the VM says', () => {
  expect(followVm(resting, 'vm', aVm('vm', {}, { ...running, migration }))).toMatchObject({
    attachments: onBoth,
    move,
  });
  expect(followVm(moving, 'vm', aVm('vm', {}, running))).toEqual({ attachments: [attachment], move: null });
  const retried = aVm('vm', {}, { ...running, migration: { ...migration, attempt: 'm-2' } });
  expect(followVm(moving, 'vm', retried)).toMatchObject({ move: { id: 'm-2' } });
  const arrived = { host: 'b', placement: { run: 2, disks: placedOn('b') } };
  const committed = { host: 'b', pool: 'b', move: null, actualSize: null };
  expect(followVm(moving, 'vm', aVm('vm', {}, arrived))).toEqual({
    ...committed,
    attachments: [{ ...attachment, hosts: ['b'] }],
  });
  const crashedSince = aVm('vm', {}, { ...arrived, ended: { run: 2, reason: 'Crashed' } });
  expect(followVm(moving, 'vm', crashedSince)).toEqual({ ...committed, attachments: [] });
});

test('a guest that ends during a disk move keeps its attachment until the move is undone with it', () => {
  const ended = { ...running, ended: { run: 2, reason: 'Crashed' as const } };
  expect(followVm(moving, 'vm', aVm('vm', {}, { ...ended, migration }))).toBeUndefined();
  expect(followVm(moving, 'vm', aVm('vm', {}, ended))).toEqual({ attachments: [], move: null });
});
