import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOvf } from './ovf.ts';
import { resourceName } from './request.ts';
import { search } from './search.ts';
import { maxDepth, parseXml, toXml } from './xml.ts';

const seeded = { seed: 5, numRuns: 300 };

test('any text survives as an element and as an attribute', async () => {
  const property = fc.property(fc.string({ unit: fc.constantFrom(...'<>&"\' ]\t\n\ra#;é😀') }), (text) => {
    const parsed = parseXml(toXml({ disk: { '@id': text, name: text } }), 'disk');
    expect([parsed.attributes.get('id'), parsed.find('name')!.content]).toEqual([text, text]);
  });
  await fc.assert(property, seeded);
});

test('what XML cannot hold is replaced', () => {
  expect(parseXml(toXml({ a: { b: 'x\0\ud800y' } }), 'a').text('b')).toBe('x\ufffd\ufffdy');
});

test.each([
  ['<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', /DOCTYPE/],
  ['<a>&e;</a>', /undefined entity/],
  ['<a>'.repeat(maxDepth + 1) + '</a>'.repeat(maxDepth + 1), /nested more than 32/],
  ['<a><b></a>', /1:10/],
  ['<b/>', /must be <a>/],
  ['', /root element/],
])('refuses %.30s', (text, why) => {
  expect(() => parseXml(text, 'a')).toThrow(why);
});

const ovf = (system: string) => `<ovf:Envelope xmlns:ovf="o" xmlns:rasd="r">
  <DiskSection><Disk ovf:diskId="data" ovf:boot="False"/><Disk ovf:diskId="root" ovf:boot="True"/></DiskSection>
  <VirtualSystem><Name>Web &amp; mail</Name>${system}<VirtualHardwareSection>
    <Item><rasd:ResourceType>3</rasd:ResourceType><rasd:num_of_sockets>2</rasd:num_of_sockets><rasd:cpu_per_socket>3</rasd:cpu_per_socket></Item>
    <Item><rasd:ResourceType>4</rasd:ResourceType><rasd:AllocationUnits>byte * 2^30</rasd:AllocationUnits><rasd:VirtualQuantity>2</rasd:VirtualQuantity></Item>
    <Item><rasd:ResourceType>10</rasd:ResourceType><rasd:Connection>LAN 1</rasd:Connection></Item>
  </VirtualHardwareSection></VirtualSystem></ovf:Envelope>`;

test('an OVF gives its hardware, with the boot disk first', () => {
  expect(parseOvf(ovf('<BiosType>1</BiosType>'))).toEqual({
    name: 'Web & mail',
    cpus: 6,
    memoryBytes: 2 ** 31,
    diskIds: ['root', 'data'],
    nics: [{ network: 'LAN 1', mac: undefined }],
  });
  expect(() => parseOvf(ovf('<BiosType>3</BiosType>'))).toThrow(/UEFI/);
});

test('a damaged OVF is read or refused, and never crashes the parser', async () => {
  const text = ovf('');
  const property = fc.property(fc.nat(text.length), fc.nat(60), fc.string({ maxLength: 3 }), (at, cut, put) => {
    try {
      expect(parseOvf(text.slice(0, at) + put + text.slice(at + cut)).memoryBytes).not.toBeNaN();
    } catch (error) {
      expect(error).toMatchObject({ kind: 'BadRequest' });
    }
  });
  await fc.assert(property, seeded);
});

test('every oVirt name becomes a valid resource name', async () => {
  expect(['My_Disk 1.qcow2', 'Bürö', '磁盘'].map(resourceName)).toEqual(['my-disk-1-qcow2', 'buro', 'unnamed']);
  const property = fc.property(fc.string({ unit: 'binary', maxLength: 200 }), (name) => {
    expect(resourceName(name)).toMatch(/^[a-z\d]([-a-z\d]{0,52}[a-z\d])?$/);
  });
  await fc.assert(property, seeded);
});

test('a search pattern matches as the regular expression that it stands for', async () => {
  const over = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const property = fc.property(over('ab*'), over('ab'), (pattern, name) => {
    const expected = new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name) ? [name] : [];
    expect(search([name], `name=${pattern}`, { name: (item) => item })).toEqual(expected);
  });
  await fc.assert(property, seeded);
  expect(() => search([], 'colour=red', { name: String })).toThrow(/Cannot search by "colour"/);
});
