import { resourceTypes } from '../objects/catalogue.ts';
import { accessRoutes } from './access-routes.ts';
import { discoveryRoutes } from './discovery-routes.ts';
import { resourceRoutes } from './resource-routes.ts';
import type { Route } from './route.ts';
import { vmRoutes } from './vm-routes.ts';

/** The route table. */
export const routes: Route[] = [
  ...resourceTypes.flatMap(resourceRoutes),
  ...vmRoutes,
  ...accessRoutes,
  ...discoveryRoutes(() => routes),
];
