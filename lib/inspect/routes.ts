import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { escapeMarkup } from '../diagram/words.js';
import { HsmError, reasonOf } from '../errors/hsm-error.js';
import type { Hsm } from '../executors/hsm.js';
import { SingleThreadedHsm } from '../executors/single-threaded-hsm.js';
import { hostOf } from '../host/index.js';
import { findMachine, machineAt, setOf, treeOf } from './children.js';
import type { Drawings } from './drawing.js';
import type { Feeds } from './feed.js';
import { CONTENT_SECURITY_POLICY, pageOf } from './page.js';
import type { Command } from './protocol.js';
import { Rejection, admit, readCommand, readNumbers, readPath } from './requests.js';

export interface Site {
  readonly hsm: Hsm;
  readonly feeds: Feeds;
  readonly drawings: Drawings;
  readonly token: string;
  readonly maxSteps: number;
  readonly readOnly: boolean;
}

function begin(response: ServerResponse, status: number, type: string): ServerResponse {
  return response.writeHead(status, {
    'content-type': `${type}; charset=utf-8`,
    'content-security-policy': CONTENT_SECURITY_POLICY,
    'cache-control': 'no-store',
    // With no-referrer, a browser may send the page's own commands with an Origin of null.
    'referrer-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
  });
}

function statusOf(error: unknown): number {
  return error instanceof Rejection ? error.status : error instanceof HsmError ? 422 : 500;
}

/** The page is the caller: an event runs even under `manual()`, and its error comes back to the page. */
function carryOut(hsm: Hsm, command: Command): unknown {
  if (command.do === 'send') return hsm.dispatch(command.event, command.payload);
  if (command.do === 'emit') return hostOf(hsm).emit(hostOf(hsm).eventOf(command.event), command.payload);
  if (command.do === 'spawn') return setOf(hsm, command.set).spawn(command.key, command.payload);
  if (command.do === 'start' || command.do === 'stop' || command.do === 'tick') return hsm[command.do]();
  if (hsm instanceof SingleThreadedHsm) return hsm.step();
  throw new Rejection(400, 'Only a SingleThreadedHsm can be stepped.');
}

/** The page asks for a document, and so can read a refusal only if that is one too. */
async function answerWithDrawing(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [depth = 1, ...toggled] = readNumbers(request, 'folding') ?? [];
  try {
    const { chart } = hostOf(machineAt(site.hsm, readPath(request)));
    const drawing = await site.drawings.folded(chart, [depth, ...toggled]);
    begin(response, 200, 'text/html').end(drawing);
  } catch (error) {
    begin(response, statusOf(error), 'text/html').end(escapeMarkup(reasonOf(error)));
  }
}

async function answer(site: Site, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const route = `${String(request.method)} ${admit(request, site.token)}`;
  const path = readPath(request);
  switch (route) {
    case 'GET /': {
      const page = await pageOf(site.hsm, path, site);
      begin(response, 200, 'text/html').end(page);
      return;
    }
    case 'GET /drawing':
      await answerWithDrawing(site, request, response);
      return;
    case 'GET /updates':
      site.feeds.add(machineAt(site.hsm, path), begin(response, 200, 'text/event-stream'));
      return;
    case 'GET /children': {
      const hsm = findMachine(site.hsm, path);
      // A child that has ended has no children.
      const lines = hsm ? treeOf(hsm, readNumbers(request, 'pages') ?? []) : [];
      begin(response, 200, 'application/json').end(JSON.stringify(lines));
      return;
    }
    case 'POST /commands': {
      if (site.readOnly) throw new Rejection(403, 'This inspector is read-only.');
      const command = await readCommand(request);
      await carryOut(machineAt(site.hsm, path), command);
      site.feeds.flush();
      begin(response, 200, 'text/plain').end();
      return;
    }
    default:
      throw new Rejection(404, 'There is nothing here.');
  }
}

export function routesOf(site: Site): RequestListener {
  return (request, response) => {
    answer(site, request, response).catch((error: unknown) => {
      if (response.headersSent) response.destroy();
      else begin(response, statusOf(error), 'text/plain').end(reasonOf(error));
    });
  };
}
