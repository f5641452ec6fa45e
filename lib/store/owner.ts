// The name under which an open store holds locks and activities.
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';

/** Tells apart the places in which one process id could mean different processes. */
function processSpace(): string {
  let place = hostname();
  try {
    place += readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has these, and containers that may share a host's name.
  }
  return createHash('sha256').update(place).digest('hex').slice(0, 12);
}

/** A name that no other store has, in this process or any other. */
export function newOwner(): string {
  return `${processSpace()}/${process.pid}/${randomUUID().slice(0, 8)}`;
}

/** Whether another owner's process is known to have ended, so that its leases need not be waited out. */
export function hasEnded(other: string, self: string): boolean {
  const [space, pid] = other.split('/');
  if (!self.startsWith(`${space}/`)) return false;
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
