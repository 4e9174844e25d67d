import { expect, test } from 'vitest';
import { Liveness } from './liveness.ts';

type Silence = Record<string, [agentSeconds: number, diskSeconds?: number]>;

function states(
  silence: Silence,
  { liveness = new Liveness(12_000), listening = 3600, now = 0, writtenOff = '' } = {},
) {
  const ages = Object.entries(silence).flatMap(([host, [agent, disk = agent]]) => [
    { host, service: 'agent', ageMs: agent * 1000 },
    { host, service: 'disk', ageMs: disk * 1000 },
  ]);
  const hosts = Object.keys(silence).map((name) => ({ name, writtenOff: name === writtenOff }));
  const judged = liveness.judge(hosts, { ages, listeningMs: listening * 1000 }, now * 1000);
  return [...judged.values()].map(({ state }) => state).join(' ');
}

test('a host is lost only when both of its services are silent', () => {
  expect(states({ a: [1], b: [7] })).toBe('Ready Silent');
  expect(states({ a: [1], b: [13] })).toBe('Ready Lost');
  expect(states({ a: [1], b: [86_400, 1] })).toBe('Ready AgentDown');
  expect(states({ a: [1], b: [86_400, 8] })).toBe('Ready Silent');
  expect(states({ a: [1], b: [1, 86_400] })).toBe('Ready Ready');
});

test('silence from before the api listened proves nothing', () => {
  expect(states({ a: [0], b: [600] }, { listening: 2 })).toBe('Ready Unheard');
  expect(states({ a: [0], b: [600] }, { listening: 11 })).toBe('Ready Silent');
  expect(states({ a: [0], b: [600] }, { listening: 12 })).toBe('Ready Lost');
});

test('nothing fails over while most hosts are silent, nor as they come back one by one', () => {
  const liveness = new Liveness(12_000);
  expect(states({ a: [1], b: [13], c: [11] }, { liveness })).toBe('Ready Held Silent');
  expect(states({ a: [1], b: [1], c: [16] }, { liveness, now: 5 })).toBe('Ready Ready Held');
  expect(states({ a: [1], b: [1], c: [23] }, { liveness, now: 12 })).toBe('Ready Ready Lost');
  expect(states({ only: [60] })).toBe('Held');
});

test('with a short limit, the first of many hosts that are cut off at once is not lost before the rest', () => {
  const liveness = new Liveness(4000);
  expect(states({ a: [1], b: [4.1], c: [2] }, { liveness })).toBe('Ready Silent Ready');
  expect(states({ a: [1], b: [6.1], c: [4] }, { liveness, now: 2 })).toBe('Ready Held Held');
  expect(states({ a: [1], b: [4.1], c: [1] }, { liveness: new Liveness(4000) })).toBe('Ready Lost Ready');
});

test('a host that was lost long ago does not hold up the failover of the next', () => {
  expect(states({ a: [1], b: [13], c: [9000] }, { writtenOff: 'c' })).toBe('Ready Lost Lost');
  expect(states({ a: [20], b: [20], c: [20] }, { writtenOff: 'c' })).toBe('Held Held Lost');
});

test('a host that has just registered has time for its first heartbeat', () => {
  const liveness = new Liveness(12_000);
  const stateAt = (now: number) =>
    liveness.judge([{ name: 'new', writtenOff: false }], { ages: [], listeningMs: 1e6 }, now).get('new')?.state;
  expect([0, 5000, 6000].map(stateAt)).toEqual(['Unheard', 'Unheard', 'Silent']);
});
