import { decode, encode } from 'dns-packet';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { ipBytes, macBytes } from '../addresses.ts';
import { NameTable } from './dns.ts';
import { buildFrame, buildUdpFrame, parseDatagram, parsePacket } from './frames.ts';
import { respond } from './responder.ts';

const mac = 'fe:e1:bb:d1:00:01';
const offer = {
  ...{ mac, serverMac: 'fe:ff:53:00:00:01', hostname: 'web', local: false, netBoot: false, mtu: 1450 },
  ...{ domain: 'lan.default.internal', recursive: true },
  v4: { address: '10.1.0.2', server: '10.1.0.1', dns: ['10.1.0.1'], mask: '255.255.255.0', router: '10.1.0.1' },
  v6: {
    address: 'fd00::2',
    server: 'fd00::1',
    dns: ['fd00::1'],
    prefix: 'fd00::/64',
    autonomous: false,
    isRouter: false,
  },
};
const names = new NameTable([{ vmName: 'web', address: '10.1.0.2', address6: 'fd00::2' }]);
const served = { offer, names, relay: async () => undefined };

const udp = (from, to, toPort, data) =>
  buildUdpFrame({ mac, address: from }, { mac: offer.serverMac, address: to }, { fromPort: 68, toPort, data });
const dns = (name) => udp('10.1.0.2', '10.1.0.1', 53, encode({ id: 1, questions: [{ type: 'A', name }] }));
function dhcp(options, client = mac) {
  const head = Buffer.alloc(236);
  head.set([1, 1, 6]);
  head.set(macBytes(client), 28);
  return udp(
    '0.0.0.0',
    '255.255.255.255',
    67,
    Buffer.concat([head, Buffer.from(options ? [99, 130, 83, 99, ...options] : [])]),
  );
}
const dhcp6 = (hex) => udp('fe80::2', 'ff02::1:2', 547, Buffer.from(hex.replaceAll(' ', ''), 'hex'));
const solicit = '01000001 0001 0004 00010203 0003 000c 000000010000000000000000';
const icmp = (from, to, protocol, type) =>
  buildFrame({
    from: { mac, address: from },
    to: { mac, address: to },
    protocol,
    payload: Buffer.from([type, 0, 0, 0, 0, 0, 0, 0]),
  });

async function answer(frame, changes = {}) {
  const reply = await respond(frame, { ...served, ...changes });
  return reply && parseDatagram(parsePacket(reply)).data;
}
function optionsOf(data) {
  const options = new Map();
  for (let at = 240; data[at] !== 255; at += 2 + data[at + 1])
    options.set(data[at], [...data.subarray(at + 2, at + 2 + data[at + 1])]);
  return options;
}

test('a request for another address gets a NAK, and one for another server or client nothing', async () => {
  const request = (address, server) => dhcp([53, 1, 3, 50, 4, ...ipBytes(address), 54, 4, ...ipBytes(server), 255]);
  expect(optionsOf(await answer(request('10.1.0.2', '10.1.0.1'))).get(53)).toEqual([5]);
  expect([...optionsOf(await answer(request('10.1.0.3', '10.1.0.1')))]).toEqual([
    [53, [6]],
    [54, [10, 1, 0, 1]],
  ]);
  expect(await answer(request('10.1.0.2', '10.1.0.9'))).toBeUndefined();
  expect(await answer(dhcp([53, 1, 1, 255], '02:00:00:00:00:01'))).toBeUndefined();
});

test("a local interface gets vmd's options in vmd's order, with BOOTP and network boot", async () => {
  const local = { ...offer, local: true, domain: undefined };
  const plain = optionsOf(await answer(dhcp([53, 1, 1, 255]), { offer: local }));
  expect([...plain.keys()]).toEqual([53, 51, 54, 1, 3, 6]);
  expect(plain.get(51)).toEqual([255, 255, 255, 255]);
  const bootp = await answer(dhcp(), { offer: { ...local, netBoot: true } });
  expect([...bootp.subarray(16, 24)]).toEqual([10, 1, 0, 2, 10, 1, 0, 1]);
  expect(bootp.toString('latin1', 108, 121)).toBe('auto_install\0');
  expect([...optionsOf(bootp).keys()]).toEqual([1, 3, 6, 12]);
});

test('an outside answer that is missing is a failure, and one that does not fit is marked as cut', async () => {
  expect(decode(await answer(dns('example.org'))).rcode).toBe('SERVFAIL');
  expect(decode(await answer(dns('example.org'), { relay: async () => Buffer.alloc(2000) })).flag_tc).toBe(true);
});

test.each([
  ['a DHCP option that runs past the end', dhcp([53, 1, 1, 12, 200, 1])],
  ['an empty DHCP message type', dhcp([53, 0, 255])],
  ['a DHCPv6 option that runs past the end', dhcp6('01000001 0001 00ff 00')],
  [
    'a DNS name that points at itself',
    udp('10.1.0.2', '10.1.0.1', 53, Buffer.from('000100000001000000000000c00c00010001', 'hex')),
  ],
  [
    'a DNS query with 65535 questions',
    udp('10.1.0.2', '10.1.0.1', 53, Buffer.from('00010000ffff00000000000001610000010001', 'hex')),
  ],
  [
    'a DNS response',
    udp('10.1.0.2', '10.1.0.1', 53, encode({ type: 'response', questions: [{ type: 'A', name: 'web' }] })),
  ],
  ['a frame cut short', dns('web').subarray(0, 50)],
])('%s is dropped', async (_, frame) => {
  expect(await respond(frame, served)).toBeUndefined();
});

test('mutated frames are dropped or get a well-formed answer that reveals no other address', async () => {
  const seeds = [
    dhcp([53, 1, 1, 61, 3, 1, 2, 3, 255]),
    dhcp([53, 1, 3, 50, 4, 10, 1, 0, 2, 255]),
    dhcp6(solicit),
    dns('web.lan.default.internal'),
    dns('example.org'),
    icmp('10.1.0.2', '10.1.0.1', 1, 8),
    icmp('fe80::2', 'ff02::2', 58, 133),
  ];
  for (const seed of seeds) expect(await respond(seed, served)).toBeDefined();
  const edits = fc.array(fc.tuple(fc.nat(400), fc.nat(255)), { minLength: 1, maxLength: 6 });
  const tally = { answered: 0, dropped: 0 };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...seeds), edits, fc.nat(1200), async (seed, changes, length) => {
      const frame = Buffer.from(seed);
      for (const [at, byte] of changes) frame[at % frame.length] = byte;
      const reply = await respond(frame.subarray(0, length), served);
      tally[reply ? 'answered' : 'dropped']++;
      if (!reply) return;
      expect(reply.length).toBeLessThanOrEqual(14 + offer.mtu);
      const packet = parsePacket(reply);
      expect(packet.from.mac).toBe(offer.serverMac);
      const { fromPort, data } = (packet.protocol === 17 && parseDatagram(packet)) || {};
      if (fromPort === 67) expect(['10.1.0.2', '0.0.0.0']).toContain(data.subarray(16, 20).join('.'));
      if (fromPort === 53) expect(data[2] & 0x80).toBe(0x80);
    }),
    { seed: 2131, numRuns: 10_000 },
  );
  expect(Math.min(tally.answered, tally.dropped)).toBeGreaterThan(1000);
});
