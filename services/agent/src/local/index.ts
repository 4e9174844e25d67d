// The agent as vmd: the control socket that vmctl uses, and the host's vm.conf.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { explain } from '@shoal/core';
import type { ServiceContext } from '@shoal/service';
import { marks } from '@shoal/vmconf/marks';
import { bootId, type HostRecord, hostRecordOf, localHost } from '@shoal/vmctl/daemon/site';
import { socketName } from '@shoal/vmctl/protocol';
import type { Agent } from '../agent.ts';
import type { Settings } from '../settings.ts';
import type { Daemon } from './daemon.ts';
import { grantSocket, serveSocket } from './socket.ts';
import { hostStore } from './store.ts';
import { StartQueue, Sweeper } from './upkeep.ts';

function daemonOf(agent: Agent, settings: Settings, socket: string): Daemon {
  const store = hostStore(agent.inventory);
  const usualLevel = agent.log.level;
  let turn: Promise<unknown> = Promise.resolve();
  const exclusive: Daemon['exclusive'] = (job) => {
    const result = turn.then(job);
    turn = result.catch(() => {});
    return result;
  };
  return {
    agent,
    exclusive,
    store,
    caller: undefined,
    configFile: settings.vmConf ?? '/etc/vm.conf',
    spoolDirectory: join(settings.stateDir, 'agent/received'),
    startQueue: new StartQueue(agent, store, exclusive),
    localHosts: async () => [await store.get('Host', agent.host)].filter((host) => host !== undefined),
    async setGlobals(globals) {
      const record: HostRecord = { version: 1, socket, bootId: bootId(), globals };
      await store.patch('Host', agent.host, { metadata: { annotations: { [marks.host]: JSON.stringify(record) } } });
      await grantSocket(socket, globals.socketOwner);
    },
    setVerbose(verbose) {
      agent.log.level = verbose ? 'debug' : usualLevel === 'debug' ? 'info' : usualLevel;
      agent.log.debug('verbose logging is on');
    },
  };
}

/** As vmd does at boot. The run directory does not outlive one, so a mere restart of the agent loads nothing. */
async function loadAtBoot(daemon: Daemon, { vmConf, runDir }: Settings): Promise<void> {
  const { log, signal } = daemon.agent;
  const done = join(runDir, 'agent/vm-conf-loaded');
  if (vmConf === undefined || existsSync(done)) return;
  const [{ reload }, { awaitPool }] = await Promise.all([import('./configure.ts'), import('./load-plan.ts')]);
  await awaitPool(daemon);
  await reload(daemon, { directory: '/' }, { note: (text) => log.warn(text), signal, unattended: true });
  writeFileSync(done, '');
}

/** Serves the socket. `announce` tells the cluster of it, and is to be called whenever the Host has been registered. */
export async function startLocal(
  agent: Agent,
  settings: Settings,
  { cleanup }: Pick<ServiceContext, 'cleanup'>,
): Promise<{ announce(): Promise<void> }> {
  const socket = join(settings.runDir, socketName);
  const daemon = daemonOf(agent, settings, socket);
  cleanup.use(await serveSocket(daemon, socket));
  const sweeper = new Sweeper(agent, daemon.store);
  agent.changes.onAny((uid) => sweeper.consider(uid));

  let isFirst = true;
  const announce = (): Promise<void> =>
    daemon.exclusive(async () => {
      const { globals } = hostRecordOf(await localHost(daemon));
      await daemon.setGlobals(globals);
      if (!isFirst) return;
      isFirst = false;
      daemon
        .exclusive(() => daemon.startQueue.run(globals.stagger))
        .then(() => loadAtBoot(daemon, settings))
        .catch((error) => agent.signal.aborted || agent.log.error(`vm.conf is not loaded: ${explain(error)}`));
    });
  return { announce };
}
