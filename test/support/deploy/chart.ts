import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { kubernetesTools } from '../kubernetes-tools.ts';
import { exec, root } from '../paths.ts';

export const chart = join(root, 'charts/shoal');

/** Runs helm with these values, and with no cluster to look into. */
export async function helm(args: string[], values: object = {}) {
  const options = { input: JSON.stringify(values), env: { KUBECONFIG: '/dev/null' } };
  return exec((await kubernetesTools()).helm, [...args, '--namespace=vms', '--values=-'], options);
}

/** The objects of the release `shoal` in the namespace `vms`. */
export async function render(values: object = {}) {
  const { code, stdout, stderr } = await helm(['template', 'shoal', chart], values);
  if (code !== 0) throw new Error(stderr);
  return parseAllDocuments(stdout).flatMap((document) => {
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS() ?? [];
  });
}

export type Manifest = Awaited<ReturnType<typeof render>>[number];

export const podOf = (object: Manifest) => (object.kind === 'Pod' ? object.spec : object.spec?.template?.spec);
