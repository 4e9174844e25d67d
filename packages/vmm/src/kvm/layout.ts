import { checkBits, checkKeys, VmmError } from '../errors.ts';

/** How one value lies in a kernel structure. Writing checks the value, and leaves what it omits as it was. */
export interface Field<Value> {
  read(struct: Buffer): Value;
  write(struct: Buffer, value: unknown, name: string): void;
}

export function wide(offset: number, bits = 64): Field<bigint> {
  const bytes = Math.ceil(bits / 8);
  return {
    read: (struct) =>
      struct.subarray(offset, offset + bytes).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
    write(struct, value, name) {
      let rest = checkBits(name, value, bits);
      for (let byte = 0; byte < bytes; byte++, rest >>= 8n) struct[offset + byte] = Number(rest & 0xffn);
    },
  };
}

export function narrow(offset: number, bits: number): Field<number> {
  return { read: (struct) => struct.readUIntLE(offset, Math.ceil(bits / 8)), write: wide(offset, bits).write };
}

export function checkFlag(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw new VmmError('EINVAL', `${name} must be true or false, not ${String(value)}`);
  return value;
}

export function flag(offset: number): Field<boolean> {
  return {
    read: (struct) => struct[offset] !== 0,
    write(struct, value, name) {
      struct[offset] = Number(checkFlag(name, value));
    },
  };
}

export function list<Value>(length: number, field: (index: number) => Field<Value>): Field<Value[]> {
  const fields = Array.from({ length }, (_, index) => field(index));
  return {
    read: (struct) => fields.map((item) => item.read(struct)),
    write(struct, values, name) {
      if (!Array.isArray(values) || values.length !== length) {
        throw new VmmError('EINVAL', `${name} must be an array of ${length} values`);
      }
      for (const [index, item] of fields.entries()) item.write(struct, values[index], `${name}[${index}]`);
    },
  };
}

export function record<Value>(fields: { [Key in keyof Value]: Field<Value[Key]> }): Field<Value> {
  const entries = Object.entries<Field<unknown>>(fields);
  const names = Object.keys(fields);
  return {
    read: (struct) => Object.fromEntries(entries.map(([key, field]) => [key, field.read(struct)])) as Value,
    write(struct, values, name) {
      checkKeys(name, values, names);
      for (const [key, field] of entries) {
        const value = (values as Record<string, unknown>)[key];
        if (value !== undefined) field.write(struct, value, `${name}.${key}`);
      }
    },
  };
}
