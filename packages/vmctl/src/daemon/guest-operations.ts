import type { GuestOperations, Handlers } from '../operations.ts';
import type { Context } from './context.ts';

/** Each loads its code when it is called, so that `vmctl status` loads no other's. */
export const guestOperations: Handlers<keyof GuestOperations, Context> = {
  status: async (context) => (await import('./status.ts')).status(context),
  start: async (...call) => (await import('./start.ts')).start(...call),
  stop: async (...call) => (await import('./power.ts')).stop(...call),
  wait: async (...call) => (await import('./power.ts')).wait(...call),
  pause: async (...call) => (await import('./power.ts')).pause(...call),
  console: async (...call) => (await import('./power.ts')).attach(...call),
};

export function isGuestOperation(name: string): name is keyof GuestOperations {
  return Object.hasOwn(guestOperations, name);
}
