import ipaddr from 'ipaddr.js';
import type { Config, Globals } from './model.ts';
import type { Reader } from './reader.ts';
import { readOwner } from './values.ts';

/** VM 1 has the second block of 256 addresses, so a longer prefix has room for no VM. */
const longestPrefix = 23;
const usualPrefix = 16;

function readPrefix(reader: Reader, family: 'IPv4' | 'IPv6'): string {
  const text = reader.word('ADDRESS/LENGTH');
  const [usual, least, most] = family === 'IPv4' ? [usualPrefix, 1, longestPrefix] : [64, 0, 64];
  const refuse = (why: string): never => reader.fail(`invalid local prefix: ${text} (${why})`);
  const [, given = '', digits = `${usual}`] = /^([^/%]+)(?:\/(\d+))?$/.exec(text) ?? [];
  // As inet_net_pton(3) has it, `10/8` is 10.0.0.0/8.
  const address = family === 'IPv4' ? given + '.0'.repeat(Math.max(0, 4 - given.split('.').length)) : given;
  const valid = family === 'IPv4' ? ipaddr.IPv4.isValidFourPartDecimal(address) : ipaddr.IPv6.isValid(address);
  if (!valid) refuse(`give an ${family} address and a length`);
  const length = Number(digits);
  if (length < least || length > most) refuse(`the length must be from ${least} to ${most}`);
  const network = ipaddr[family].networkAddressFromCIDR(`${address}/${length}`).toString();
  if (network !== ipaddr.parse(address).toString()) refuse(`it has host bits set; the network is ${network}/${length}`);
  if (family === 'IPv4' && length > usual) reader.warn(`${text} has room only for ids below ${2 ** (24 - length)}`);
  return `${network}/${length}`;
}

function readLocal(reader: Reader, globals: Globals): void {
  if (reader.accept('prefix')) globals.localPrefix = readPrefix(reader, 'IPv4');
  else if (reader.accept('inet6')) {
    globals.localInet6 = true;
    if (reader.accept('prefix')) globals.localPrefix6 = readPrefix(reader, 'IPv6');
  } else reader.unexpected('"prefix" or "inet6"');
}

function readAgentx(reader: Reader): void {
  while (reader.sees('context', 'path')) {
    const { text } = reader.take();
    const value = reader.word(`the agentx ${text}`);
    if (text === 'context' && value.length > 32) reader.fail('agentx context too long (limit is 32)');
    if (text === 'path' && !value.startsWith('/')) reader.fail('agentx path is not absolute');
  }
  reader.warn('agentx is ignored: it is OpenBSD-only; every Shoal service has Prometheus metrics instead');
}

/** Reads a global setting, if one comes next. */
export function readGlobal(reader: Reader, config: Config): boolean {
  const { globals } = config;
  if (reader.accept('local')) readLocal(reader, globals);
  else if (reader.accept('agentx')) readAgentx(reader);
  else if (reader.accept('socket')) {
    reader.expect('owner');
    globals.socketOwner = readOwner(reader);
    config.socketOwnerPlace = reader.place;
  } else if (reader.accept('staggered')) {
    reader.expect('start');
    reader.expect('parallel');
    const parallel = reader.number('parallel', 1, 2 ** 31 - 1);
    reader.expect('delay');
    globals.stagger = { parallel, delaySeconds: reader.number('delay', 0, 2 ** 31 - 1) };
  } else return false;
  return true;
}
