import { join } from 'node:path';
import { explain } from '@shoal/core';
import { startHostNetwork } from '@shoal/hostnet';
import {
  defineService,
  hostNameOf,
  Inventory,
  keepRunning,
  Peers,
  pause,
  Reconciler,
  type Service,
  type ServiceContext,
  serveGrpc,
} from '@shoal/service';
import type { Agent } from './agent.ts';
import { BoundVms } from './bound-vms.ts';
import { Changes } from './changes.ts';
import { checkDisks } from './disk-watch.ts';
import { Guests } from './guests.ts';
import { chooseAccelerator, registerHost } from './host.ts';
import { stopAllGuests } from './host-shutdown.ts';
import { startLocal } from './local/index.ts';
import { Departures } from './moves/departures.ts';
import { Verdicts } from './moves/verdicts.ts';
import { type Installation, probeQemu } from './qemu/installation.ts';
import { VmController } from './reconcile.ts';
import { agentService } from './rpc.ts';
import { options, type Settings } from './settings.ts';

const upkeepIntervalMs = 3000;
const registrationIntervalMs = 60_000;
const lastReportLimitMs = 2000;

export const service: Service = defineService({
  name: 'agent',
  summary: "runs one host's guests",
  options,
  async start(settings, context) {
    const { log, signal } = context;
    const acceleration = await chooseAccelerator(settings.accelerator);
    const agent = await assemble(settings, context, await probeQemu(settings.qemu, acceleration.accelerator));
    const { guests, changes } = agent;
    const departures = new Departures(agent);
    departures.adopt();

    const controller = new VmController(agent, departures, (uid, afterMs) => queue.addAfter(uid, afterMs));
    const queue: Reconciler = new Reconciler('VM', { log, signal, concurrency: 64 }, (uid) =>
      controller.reconcile(uid),
    );
    changes.onAny((uid) => queue.add(uid));
    for (const { uid } of guests.all()) queue.add(uid);
    const port = await serveGrpc(context, settings.listen, agentService(agent, departures));
    keepUp(agent);
    const local = await startLocal(agent, settings, context);

    process.on('SIGUSR2', async () => {
      if (agent.goingDown) return;
      log.info('the host is going down');
      await stopAllGuests(agent, departures);
      await Promise.race([pause(20, signal).then(() => queue.settled()), pause(lastReportLimitMs, signal)]);
      process.kill(process.pid, 'SIGTERM');
    });

    // All of the above works without the api. No guest is judged until the api has said what is bound here.
    const registered = Promise.withResolvers<void>();
    void keepRunning('registering the host', context, async () => {
      await registerHost(agent, settings, acceleration, port);
      await local.announce();
      registered.resolve();
      await pause(registrationIntervalMs, signal);
    });
    let inTouch = false;
    context.readyWhen(() => inTouch);
    Promise.all([agent.vms.start(context), registered.promise]).then(
      () => {
        inTouch = true;
        queue.start();
        void agent.inventory.heartbeat('agent', context);
      },
      () => log.debug('stopped before the api answered'),
    );
  },
});

async function assemble(settings: Settings, context: ServiceContext, installation: Installation): Promise<Agent> {
  const { log, signal, cleanup, tls } = context;
  const host = hostNameOf(tls);
  const peers = cleanup.use(new Peers(tls));
  const inventory = Inventory.connect(peers, settings.api);
  const changes = new Changes();
  const guests = new Guests(join(settings.stateDir, 'agent/vms'), join(settings.runDir, 'agent/qemu'), changes);
  cleanup.defer(() => guests.detach());
  await guests.adopt();
  const network = await startHostNetwork({ ...settings, host, peers, context });
  await network.adopt(guests.all().flatMap(({ uid, qemu }) => (qemu ? [uid] : [])));
  const vms = new BoundVms(inventory, host, changes);
  const verdicts = new Verdicts(join(settings.stateDir, 'agent/moves'));
  const { address } = settings;
  return {
    host,
    address,
    log,
    signal,
    inventory,
    peers,
    network,
    installation,
    vms,
    guests,
    changes,
    verdicts,
    goingDown: false,
  };
}

/** The chores that no event announces. */
function keepUp(agent: Agent): void {
  const { guests, log, signal } = agent;
  const chores = new Reconciler('upkeep', { log, signal, concurrency: 64 }, async (uid) => {
    const guest = guests.get(uid);
    if (!guest?.qemu) return;
    guest.serial.trim();
    await checkDisks(agent, guest).catch((error) => signal.aborted || log.warn({ vm: uid }, explain(error)));
  });
  chores.start();
  setInterval(() => {
    for (const { uid } of guests.all()) chores.add(uid);
  }, upkeepIntervalMs).unref();
}
