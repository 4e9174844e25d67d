import { type Condition, conditionOf } from '@shoal/resources';

type Described = Parameters<typeof conditionOf>[0];

export function condition(type: string, status: Condition['status'], reason: string, message: string): Condition {
  return { type, status, reason, message };
}

/** Whether the object says this already, so that writing it would change nothing. */
export function shows(object: Described, { type, status, reason, message }: Condition): boolean {
  const present = conditionOf(object, type);
  return present?.status === status && present.reason === reason && present.message === message;
}
