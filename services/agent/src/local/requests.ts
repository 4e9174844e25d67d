// What a user other than root may ask. Anything can be written to the socket, so each request is held to its form.
import { ShoalError } from '@shoal/core';
import { Fields, HostPath, OneOf } from '@shoal/resources/meta';
import { bootDevices, most } from '@shoal/vmconf/model';
import type { GuestOperations } from '@shoal/vmctl/operations';
import { type TSchema, Type } from 'typebox';
import { Errors } from 'typebox/value';

const { Optional, Boolean: Flag } = Type;
const target = Type.String({ minLength: 1, maxLength: 253 });
const path = HostPath('A file of this host.');

const forms: Record<keyof GuestOperations, TSchema> = {
  status: Fields({}),
  start: Fields({
    target,
    template: Optional(target),
    memory: Optional(Type.Integer({ minimum: 1, maximum: 2 ** 37 })),
    cpus: Optional(Type.Integer({ minimum: 1, maximum: most.cpus })),
    boot: Optional(path),
    bootDevice: Optional(OneOf(bootDevices)),
    cdrom: Optional(path),
    disks: Type.Array(Fields({ path, format: Optional(OneOf(['raw', 'qcow2'])) }), { maxItems: most.disks }),
    interfaces: Type.Array(Fields({ local: Optional(Flag()), switch: Optional(target) }), {
      maxItems: most.interfaces,
    }),
  }),
  stop: Fields({ target, force: Flag(), wait: Flag() }),
  wait: Fields({ target }),
  pause: Fields({ target, paused: Flag() }),
  console: Fields({ target, fromStart: Flag() }),
};

export function checkRequest(operation: keyof GuestOperations, request: unknown): void {
  const [fault] = Errors(forms[operation], request);
  if (fault) throw new ShoalError('BadRequest', 'BAD_REQUEST', `bad request: ${fault.instancePath} ${fault.message}`);
}
