import { resourceTypes } from '../objects/catalogue.ts';
import { accessRoutes } from './access-routes.ts';
import { discoveryRoutes } from './discovery-routes.ts';
import { networkRoutes } from './network-routes.ts';
import { resourceRoutes } from './resource-routes.ts';
import type { Route } from './route.ts';
import { vmRoutes } from './vm-routes.ts';

/** The route table. */
export const routes: Route[] = [
  ...resourceTypes.flatMap(resourceRoutes),
  ...vmRoutes,
  ...networkRoutes,
  ...accessRoutes,
  ...discoveryRoutes(() => routes),
];
