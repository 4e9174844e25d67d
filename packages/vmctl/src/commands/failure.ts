import { codeOf, explain, ShoalError } from '@shoal/core/errors';

/** Failures that are not the command's own, or that have their wording already. */
const unframed = new Set([
  'NO_CLUSTER',
  'NO_AGENT',
  'NO_TOKEN',
  'UNREACHABLE',
  'BAD_NAME',
  'BAD_TEMPLATE',
  'NOTHING_TO_BOOT',
]);

/** Rethrows a failure in vmd's frame: `start vm command failed: CAUSE`. */
export function failedTo(verb: string): (error: unknown) => never {
  return (error) => {
    const message = explain(error);
    if (unframed.has(codeOf(error) ?? '') || /^(could not|specified iso)/.test(message)) throw error;
    throw new ShoalError('Internal', 'COMMAND_FAILED', `${verb} vm command failed: ${message}`, { cause: error });
  };
}
