// Does for a rendered chart what a kubelet would, with testcontainers. Every pod is on the node's network,
// so a Service's name leads to the node itself.
import { chmodSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GenericContainer, type StartedTestContainer, StartupCheckStrategy } from 'testcontainers';
import { expect } from 'vitest';
import { type Manifest, podOf } from './chart.ts';
import { answers } from './namespace.ts';
import type { Node } from './node.ts';

class PodContainer extends GenericContainer {
  withSecurity({ hostPID }: Manifest, security: Manifest) {
    Object.assign(this.hostConfig, {
      PidMode: hostPID ? 'host' : undefined,
      Privileged: security.privileged,
      ReadonlyRootfs: security.readOnlyRootFilesystem,
      CapDrop: security.capabilities?.drop,
      CapAdd: security.capabilities?.add,
      SecurityOpt: security.allowPrivilegeEscalation === false ? ['no-new-privileges'] : [],
    });
    return this.withUser(`${security.runAsUser}:${security.runAsGroup ?? 0}`);
  }
}

/** The pod's own probes do the waiting. */
class NoWait extends StartupCheckStrategy {
  async checkStartupState() {
    return 'SUCCESS' as const;
  }
}

export function kubeletFor(node: Node, objects: Manifest[]) {
  Object.assign(process.env, { DOCKER_HOST: `unix://${node.socket}`, TESTCONTAINERS_RYUK_DISABLED: 'true' });
  const find = (kind: RegExp, name: string) => objects.find((o) => kind.test(o.kind) && o.metadata.name === name);
  const secret = (name: string, key: string) => Buffer.from(find(/Secret/, name).data[key], 'base64').toString();
  const fields: Record<string, string> = {
    'spec.nodeName': node.name,
    'status.hostIP': node.address,
    'status.podIP': node.address,
  };
  const serviceNames = objects
    .filter(({ kind }) => kind === 'Service')
    .map(({ metadata }) => ({ host: `${metadata.name}.${metadata.namespace}.svc`, ipAddress: node.address }));
  const started: string[] = [];

  async function directoryFor(volume: Manifest) {
    if (volume.hostPath) return node.run('mkdir', '-p', volume.hostPath.path).then(() => volume.hostPath.path);
    const directory = mkdtempSync(node.file('volume-'));
    chmodSync(directory, 0o777);
    for (const { key, path } of volume.secret?.items ?? []) {
      writeFileSync(join(directory, path), secret(volume.secret.secretName, key), { mode: 0o644 });
    }
    return directory;
  }

  async function startContainer(pod: Manifest, container: Manifest, volumes: Record<string, string>) {
    const env: Record<string, string> = {};
    const expand = (text: string) => text.replace(/\$\((\w+)\)/g, (whole, name) => env[name] ?? whole);
    for (const { name, value, valueFrom } of container.env ?? []) {
      const { fieldRef, secretKeyRef } = valueFrom ?? {};
      if (secretKeyRef) env[name] = secret(secretKeyRef.name, secretKeyRef.key);
      else env[name] = fieldRef ? fields[fieldRef.fieldPath]! : expand(value);
    }
    const mounts = container.volumeMounts.map(({ name, mountPath, readOnly }: Manifest) => ({
      source: volumes[name],
      target: mountPath,
      mode: readOnly ? 'ro' : 'rw',
    }));
    const [program, ...args] = container.command.map(expand);
    const running = await new PodContainer(container.image)
      .withSecurity(pod, container.securityContext)
      .withEntrypoint([program])
      .withCommand(args)
      .withEnvironment(env)
      .withBindMounts(mounts)
      .withNetworkMode('host')
      .withExtraHosts(serviceNames)
      .withWaitStrategy(new NoWait())
      .start();
    started.push(running.getId());
    return running;
  }

  async function finish(container: StartedTestContainer) {
    const code = Number(await node.run('podman', 'wait', container.getId()));
    if (code !== 0) throw new Error(`A container exited with ${code}:\n${await logOf(container.getId())}`);
  }

  function passes(container: Manifest, { httpGet, tcpSocket }: Manifest) {
    const port = container.ports.find(({ name }: Manifest) => name === (httpGet ?? tcpSocket).port).containerPort;
    if (httpGet) return answers(node.network, `http://${node.address}:${port}${httpGet.path}`);
    return node.run('ss', '-Hltn', `sport = :${port}`).then(Boolean);
  }

  const logOf = (id: string) => node.run('sh', '-c', 'podman logs --tail=12 "$0" 2>&1 || true', id);

  return {
    secret,
    logs: async () => (await Promise.all(started.map(logOf))).join('\n'),
    /** Starts one pod of a workload, and waits until its probes pass or, if it is to end, until it has succeeded. */
    async start(name: string) {
      const workload = find(/^(Deployment|DaemonSet|StatefulSet|Pod)$/, name);
      const pod = podOf(workload);
      const claims = workload.spec.volumeClaimTemplates?.map(({ metadata }: Manifest) => metadata) ?? [];
      const volumes: Record<string, string> = {};
      for (const volume of [...pod.volumes, ...claims]) volumes[volume.name] = await directoryFor(volume);
      for (const init of pod.initContainers ?? []) await finish(await startContainer(pod, init, volumes));
      const [container] = pod.containers;
      const running = await startContainer(pod, container, volumes);
      if (pod.restartPolicy === 'Never') await finish(running);
      for (const probe of [container.startupProbe, container.readinessProbe, container.livenessProbe]) {
        if (!probe) continue;
        await expect.poll(() => passes(container, probe), { message: name, interval: 250 }).toBe(true);
      }
      return running;
    },
  };
}
