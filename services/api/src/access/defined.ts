// What a host may define for its control socket: VMs that start on it, its own files as disks, and its own bridges.
import { type AnyResource, definedOnLabel, type ObjectMeta } from '@shoal/resources';
import { sameJson } from '../objects/json.ts';
import type { Stored } from '../store/stored.ts';

export const definitionsNamespace = 'default';
/** These say which users of a host may use a VM and which files were checked, so they are believed on that host. */
const annotationPrefix = 'vmctl.shoal.dev/';
/** But for this one, which whoever may start or stop the VM changes. */
export const queuedMark = `${annotationPrefix}queued`;

export function definingHost({ metadata }: { metadata: ObjectMeta }): string | undefined {
  return metadata.labels?.[definedOnLabel];
}

function reachOf(host: string, object: AnyResource, before: AnyResource | undefined): string | undefined {
  if (object.kind === 'VirtualMachine') {
    // An administrator may have sent it elsewhere.
    const allowed = before?.kind === 'VirtualMachine' ? before.spec.startHost : host;
    return [host, allowed].includes(object.spec.startHost) ? undefined : 'that starts elsewhere';
  }
  if (object.kind === 'Disk')
    return object.spec.source?.path && !object.spec.base ? undefined : 'that is not a file of its own';
  const isBridge = object.kind === 'Network' && object.spec.mode === 'Bridge' && object.spec.vni === undefined;
  return isBridge ? undefined : 'that is not a bridge of its own';
}

/** Why a host may not write this definition, to follow "may not". Admission checks the pool and the disks. */
export function definitionFault(host: string, object: Stored, before: Stored | undefined): string | undefined {
  if (definingHost(object) !== host || (before && definingHost(before) !== host)) {
    return `define ${object.kind} "${object.metadata.name}", which lacks the label ${definedOnLabel}=${host}`;
  }
  if (object.metadata.namespace !== definitionsNamespace)
    return `define anything outside the namespace ${definitionsNamespace}`;
  if (!before && (Object.keys(object.status ?? {}).length > 0 || object.metadata.ownerReferences)) {
    return `create a ${object.kind} with a status or an owner`;
  }
  const reach = reachOf(host, object as AnyResource, before as AnyResource | undefined);
  return reach && `define a ${object.kind} ${reach}`;
}

/** Whether a write changes what ties an object to a host's socket. */
export function changesDefinition(object: Stored, before: Stored | undefined): boolean {
  const tiesOf = (of: Stored | undefined): unknown => {
    const annotations = Object.entries(of?.metadata.annotations ?? {});
    const host = of && definingHost(of);
    return [
      host,
      Object.fromEntries(annotations.filter(([key]) => key.startsWith(annotationPrefix) && key !== queuedMark)),
    ];
  };
  return !sameJson(tiesOf(object), tiesOf(before));
}
