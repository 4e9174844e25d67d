import { hex, VmmError } from './errors.ts';
import { type GuestRegisters, type Monitor, readGuestRegisters, walkGuestPageTables } from './monitor.ts';
import { faultDescriptions, type PageWalk, type PagingMode, pagingMode } from './paging.ts';
import { generalRegisterNames, segmentNames } from './state.ts';

/** JSON has no 64-bit integers, so each bigint becomes a string such as "0xffffffff81000000". */
type Json<Value> = Value extends bigint
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Json<Value[Key]> }
    : Value;

interface Findings {
  cpu: number;
  paging: PagingMode;
  registers: GuestRegisters;
  translation?: { gva: bigint } & PageWalk;
}

/** The body of a VM's `/inspect` subresource. */
export type Inspection = Json<Findings>;

export interface InspectOptions {
  cpu?: number | undefined;
  /** A hexadecimal address, or the name of a register that holds one. */
  translate?: string | undefined;
}

function resolveAddress(text: string, { general, control }: GuestRegisters): bigint {
  const name = text.trim().toLowerCase();
  const register = generalRegisterNames.find((candidate) => candidate === name);
  if (register) return general[register];
  if (name === 'cr2') return control.cr2;
  const digits = /^(?:0x)?([0-9a-f]{1,16})$/.exec(name)?.[1];
  if (digits) return BigInt(`0x${digits}`);
  throw new VmmError('EINVAL', `${JSON.stringify(text.slice(0, 40))} is not an address`, {
    remedy: 'Give up to 16 hexadecimal digits, or a register such as rip, rsp or cr2.',
  });
}

export async function inspect(monitor: Monitor, { cpu = 0, translate }: InspectOptions = {}): Promise<Inspection> {
  const registers = await readGuestRegisters(monitor, cpu);
  const findings: Findings = { cpu, paging: pagingMode(registers), registers };
  if (translate !== undefined) {
    const gva = resolveAddress(translate, registers);
    findings.translation = { gva, ...(await walkGuestPageTables(monitor, registers, gva)) };
  }
  return JSON.parse(JSON.stringify(findings, (_, value) => (typeof value === 'bigint' ? hex(value) : value)));
}

const digits = (value: string | number, width = 16): string => BigInt(value).toString(16).padStart(width, '0');

function columns(registers: Record<string, string>): string[] {
  const cells = Object.entries(registers).map(([name, value]) => `${name.padEnd(6)} ${digits(value)}`);
  return Array.from({ length: Math.ceil(cells.length / 3) }, (_, row) => cells.slice(3 * row, 3 * row + 3).join('   '));
}

function describeTranslation(translation: NonNullable<Inspection['translation']>): string[] {
  const steps = translation.steps.map(
    ({ level, index, gpa, entry }) => `${`${level}[${index}]`.padEnd(9)} at ${digits(gpa, 12)} = ${digits(entry)}`,
  );
  if (!translation.mapped)
    return [...steps, `${translation.gva} is not mapped: ${faultDescriptions[translation.fault]}`];
  const { gva, gpa, pageSize, protection } = translation;
  const unit = Math.floor(Math.log2(pageSize) / 10);
  const size = `${pageSize / 1024 ** unit} ${['B', 'KiB', 'MiB', 'GiB'][unit]}`;
  const rights = `r${protection.write ? 'w' : '-'}${protection.execute ? 'x' : '-'}`;
  return [...steps, `${gva} -> ${hex(gpa)} (${size} page, ${rights}, ${protection.user ? 'user' : 'kernel'})`];
}

/** The text that `shoal inspect` prints. */
export function formatInspection({ cpu, paging, registers, translation }: Inspection): string {
  const { halted, cpl, general, segments, control, debug, msrs } = registers;
  const segmentLines = segmentNames.map((name) => {
    const { selector, base, limit, dpl, present } = segments[name];
    const range = `base ${digits(base)}  limit ${digits(limit, 8)}`;
    return `${name.padEnd(3)} ${digits(selector, 4)}  ${range}  ${present ? `dpl ${dpl}` : 'not present'}`;
  });
  const tableLines = (['gdt', 'idt'] as const).map(
    (name) => `${name.padEnd(8)}  base ${digits(segments[name].base)}  limit ${digits(segments[name].limit, 8)}`,
  );
  const paragraphs = [
    [`CPU ${cpu}: ${halted ? 'halted' : 'active'}, ring ${cpl}, ${paging === 'none' ? 'no' : paging} paging`],
    columns(general),
    columns({ ...control, ...msrs, ...debug }),
    [...segmentLines, ...tableLines],
    ...(translation ? [describeTranslation(translation)] : []),
  ];
  return paragraphs.map((lines) => lines.join('\n')).join('\n\n');
}
