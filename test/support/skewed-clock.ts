// An injected fault, loaded through NODE_OPTIONS: the services of h2 run 7 minutes slow, and those of h3 9 fast.
const host = /\/(h\d+)-/.exec(process.env.SHOAL_LAB_MEMBER ?? '')?.[1];
const skewMs = { h2: -7 * 60_000, h3: 9 * 60_000 }[host ?? ''];

if (skewMs) {
  const trueNow = Date.now;
  Date.now = () => trueNow() + skewMs;
  globalThis.Date = new Proxy(Date, {
    construct: (target, args, subclass) => Reflect.construct(target, args.length > 0 ? args : [Date.now()], subclass),
  });
}
