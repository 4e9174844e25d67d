// `kubectl create namespace` and `kubectl create quota` send protocol buffers whatever the server says it takes.
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { ShoalError } from '@shoal/core';

export const protobufType = 'application/vnd.kubernetes.protobuf';

const magic = Buffer.from('k8s\0');

/** The strings and nested messages in a message, by field number. */
class Message {
  readonly #fields = new Map<number, Uint8Array[]>();

  constructor(bytes: Uint8Array = new Uint8Array()) {
    for (const reader = new BinaryReader(bytes); reader.pos < reader.len; ) {
      const [number, wireType] = reader.tag();
      const values = this.#fields.get(number) ?? [];
      if (wireType !== WireType.LengthDelimited) reader.skip(wireType, number);
      else if (values.push(reader.bytes()) === 1) this.#fields.set(number, values);
    }
  }

  has(number: number): boolean {
    return this.#fields.has(number);
  }

  text(number: number): string | undefined {
    return Buffer.from(this.#fields.get(number)?.[0] ?? []).toString() || undefined;
  }

  message(number: number): Message {
    return new Message(this.#fields.get(number)?.[0]);
  }

  map(number: number, value = (entry: Message) => entry.text(2)): Record<string, string> | undefined {
    const entries = this.#fields.get(number)?.map((bytes) => new Message(bytes));
    return entries && Object.fromEntries(entries.map((entry) => [entry.text(1), value(entry) ?? '']));
  }
}

/** A new Namespace or ResourceQuota, by the field numbers of Kubernetes' generated.proto files. */
export function parseProtobuf(bytes: Buffer): unknown {
  try {
    if (!bytes.subarray(0, magic.length).equals(magic)) throw new Error('it does not begin with "k8s"');
    const envelope = new Message(bytes.subarray(magic.length));
    const [type, object] = [envelope.message(1), envelope.message(2)];
    const [metadata, spec] = [object.message(1), object.message(2)];
    if (spec.has(2) || spec.has(3)) throw new Error('quotas have no scopes here');
    return {
      apiVersion: type.text(1),
      kind: type.text(2),
      metadata: {
        name: metadata.text(1),
        generateName: metadata.text(2),
        namespace: metadata.text(3),
        labels: metadata.map(11),
        annotations: metadata.map(12),
      },
      spec: type.text(2) === 'ResourceQuota' ? { hard: spec.map(1, (entry) => entry.message(2).text(1)) } : {},
    };
  } catch (error) {
    throw new ShoalError('BadRequest', 'BAD_BODY', `Cannot read the protocol buffer: ${(error as Error).message}`);
  }
}
