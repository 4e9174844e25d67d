import type { JsonObject } from './objects/json.ts';
import { openApiFor } from './rest/openapi.ts';
import { routes } from './rest/routes.ts';

/** What `/openapi.json` serves. It needs no database; run this file to print it. */
export function openApiDocument(): JsonObject {
  return openApiFor(routes);
}

if (import.meta.main) console.log(JSON.stringify(openApiDocument(), null, 2));
