import { setTimeout as sleep } from 'node:timers/promises';
import {
  Action,
  Activity,
  Event,
  Guard,
  HsmDefinition,
  Persist,
  State,
  Transitions,
  from,
  within,
} from 'hsmith';

export interface Item {
  sku: string;
  cents: bigint;
}

export interface Shop {
  /** Milliseconds from the opening of an order. */
  remindAfter: number;
  expireAfter: number;
  /** A crash can repeat this, so a real one passes `order` to its provider as an idempotency key. */
  charge(order: string, cents: bigint, signal: AbortSignal): Promise<string>;
}

/** A shop whose payments take a moment, and are declined above 1,000.00. */
export function pretendShop(remindAfter: number, expireAfter: number): Shop {
  return {
    remindAfter,
    expireAfter,
    async charge(order, cents, signal) {
      await sleep(300, undefined, { signal });
      if (cents > 100_000n) throw new Error('card declined');
      return `receipt-${order}`;
    },
  };
}

/** It knows nothing of where it is kept. */
@Transitions((m) => [
  from(m.Open).on(m.add).when(m.isItem).do(m.addItem),
  from(m.Open).on(m.checkout).when(m.hasItems).to(m.Paying),
  from(m.Open).after(m.remindAfter).do(m.remind),
  from(m.Open).after(m.expireAfter).to(m.Expired),
  within(m.Paying).run(m.charge).defer(m.ship),
  from(m.Paying).onResolved(m.charge).do(m.keepReceipt).to(m.Paid),
  from(m.Paying).onRejected(m.charge).do(m.noteProblem).to(m.Open),
  from(m.Paid).on(m.ship).to(m.Shipped),
])
export class Order extends HsmDefinition {
  @State Open!: State;
  @State Paying!: State;
  @State Paid!: State;
  @State({ final: true }) Shipped!: State;
  @State({ final: true }) Expired!: State;

  @Event add!: Event<Item>;
  @Event checkout!: Event;
  @Event ship!: Event;

  @Persist quantities = new Map<string, number>();
  @Persist cents = 0n;
  @Persist reminders: Date[] = [];
  @Persist receipts: string[] = [];
  @Persist problem: string | undefined;

  constructor(
    private readonly id: string,
    private readonly shop: Shop,
  ) {
    super();
  }

  remindAfter(): number {
    return this.shop.remindAfter;
  }
  expireAfter(): number {
    return this.shop.expireAfter;
  }

  /** A payload from the network has not been past the compiler. */
  @Guard isItem(item: Partial<Item> | undefined): boolean {
    return typeof item?.sku === 'string' && typeof item.cents === 'bigint' && item.cents >= 0n;
  }
  @Guard hasItems(): boolean {
    return this.quantities.size > 0;
  }

  @Action addItem({ sku, cents }: Item): void {
    this.quantities.set(sku, (this.quantities.get(sku) ?? 0) + 1);
    this.cents += cents;
  }
  @Action remind(): void {
    this.reminders.push(new Date());
  }
  @Action keepReceipt(receipt: string): void {
    this.receipts.push(receipt);
  }
  @Action noteProblem(error: unknown): void {
    this.problem = error instanceof Error ? error.message : String(error);
  }

  @Activity charge(signal: AbortSignal): Promise<string> {
    return this.shop.charge(this.id, this.cents, signal);
  }
}

const HOUR = 3_600_000;
const shop = pretendShop(HOUR, 24 * HOUR);
/** Its orders are held for seconds only. */
const flashSale = pretendShop(1500, 3000);

export function createOrder(key: string): Order {
  return new Order(key, key.startsWith('flash-') ? flashSale : shop);
}
