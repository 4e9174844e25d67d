import { explain } from '@shoal/core/errors';
import type { Config, Globals, Place, VmDefinition } from './model.ts';
import { nameProblem } from './names.ts';
import { type Bundle, hasNothingToBoot, vmBundle } from './resources.ts';

export interface PlannedVm extends Bundle {
  definition: VmDefinition;
}

export interface Obstacle {
  place: Place;
  message: string;
}

/**
 * The resources of a configuration's VMs, and what would keep it from loading. `known` has the templates that it
 * does not define itself.
 */
export function planVms(
  definitions: Config['vms'],
  globals: Globals,
  known: ReadonlyMap<string, Bundle> = new Map(),
): { vms: PlannedVm[]; obstacles: Obstacle[] } {
  const bundles = new Map(known);
  const vms: PlannedVm[] = [];
  const obstacles: Obstacle[] = [];
  for (const definition of definitions) {
    const { name, template, place, enabled } = definition;
    const refuse = (why: string): void => void obstacles.push({ place, message: `vm "${name}" failed: ${why}` });
    const parent = template === undefined ? undefined : bundles.get(template);
    let bundle: Bundle;
    try {
      bundle = vmBundle(definition, globals, parent);
    } catch (error) {
      refuse(explain(error));
      continue;
    }
    const badName = nameProblem(name);
    if (badName) refuse(`invalid VM name: ${badName}`);
    else if (template !== undefined && !parent) refuse(`invalid template: no vm "${template}" is defined before it`);
    else if (hasNothingToBoot(bundle.vm.spec) && !(definition.allowInstance && !enabled)) {
      refuse('no kernel or disk/cdrom specified');
    }
    if (enabled) Object.assign(bundle.vm.spec, { power: 'Running', restartPolicy: 'OnFailure' });
    bundles.set(name, bundle);
    vms.push({ ...bundle, definition });
  }
  return { vms, obstacles };
}

/** Where a VM's definition names a path, an owner or a switch. */
export function placeOf({ mentions, place }: VmDefinition, text: string | undefined): Place {
  return mentions.find(([mentioned]) => mentioned === text)?.[1] ?? place;
}
