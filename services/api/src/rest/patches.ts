import { ShoalError } from '@shoal/core';
import jsonPatch, { type Operation } from 'fast-json-patch';
import type { ResourceType } from '../objects/catalogue.ts';
import { checkShape, isObject, mergePatch, requireObject } from '../objects/json.ts';
import { maxBodyBytes } from './bodies.ts';

const maxOperations = 200;
/** Each of these takes time in proportion to the whole object. */
const maxMovesAndCopies = 16;
const operations = ['add', 'remove', 'replace', 'move', 'copy', 'test'];
const [merge, list, strategic] = ['merge-patch', 'json-patch', 'strategic-merge-patch'].map(
  (name) => `application/${name}+json`,
) as [string, string, string];

/** kubectl patches the kinds that it knows strategically. Those have no lists that merge, so that is a merge patch. */
export function patchTypes({ group }: ResourceType): string[] {
  return group ? [merge, list] : [merge, list, strategic];
}

function failedAt(index: number, problem: string): ShoalError {
  return new ShoalError('Invalid', 'BAD_PATCH', `Operation ${index} of the JSON patch failed: ${problem}`);
}

function applyOperations(document: unknown, patch: Operation[]): unknown {
  let result = structuredClone(document);
  let copiedBytes = 0;
  for (const [index, operation] of patch.entries()) {
    try {
      if (!operations.includes(operation?.op)) throw new Error(`op must be one of ${operations.join(', ')}`);
      // A copy can double the document, so a short patch could make a huge one.
      if (operation.op === 'copy')
        copiedBytes += JSON.stringify(jsonPatch.getValueByPointer(result, operation.from)).length;
      if (copiedBytes > maxBodyBytes) throw new Error('it copies more than an object can hold');
      // Only what is the document's own can be addressed, never what its objects inherit.
      const pointers = [operation.path, 'from' in operation ? operation.from : ''];
      const steps = pointers.flatMap((pointer) => String(pointer).split('/').slice(1, -1));
      if (steps.some((step) => step in Object.prototype || step in Array.prototype)) throw new Error('no such path');
      result = jsonPatch.applyOperation(result, operation, true).newDocument;
    } catch (error) {
      throw failedAt(index, (error as Error).message.split('\n')[0] ?? '');
    }
  }
  checkShape(result);
  return result;
}

/** The change that a PATCH body asks for. */
export function changeFrom(mediaType: string, patch: unknown): (present: unknown) => unknown {
  if (mediaType !== list) {
    const fields = requireObject(patch, 'A merge patch');
    if (mediaType === strategic && isObject(fields.metadata)) {
      for (const key of Object.keys(fields.metadata))
        if (key.startsWith('$setElementOrder/')) delete fields.metadata[key];
    }
    return (present) => mergePatch(present, fields);
  }
  if (!Array.isArray(patch)) throw new ShoalError('BadRequest', 'BAD_BODY', 'A JSON patch must be an array');
  if (
    patch.length > maxOperations ||
    patch.filter((operation) => operation?.from !== undefined).length > maxMovesAndCopies
  ) {
    throw new ShoalError(
      'TooLarge',
      'BODY_TOO_LARGE',
      `A JSON patch may have at most ${maxOperations} operations, ${maxMovesAndCopies} of them moves or copies`,
    );
  }
  return (present) => applyOperations(present, patch);
}
