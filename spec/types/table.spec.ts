import { accepts, refuses } from './cases.js';
import { oven } from './oven.js';

describe('the types of a table', () => {
  accepts(
    'every word of the vocabulary',
    oven(`
      from(m.Idle).on(m.load).when(m.isQuick).unless(m.isEmpty).do(m.keep, m.announce, m.beep).to(m.Heating),
      from(m.Idle, m.Heating.Baking).on(m.open, m.load, tick).do(m.log).to(history(m.Heating, m.Heating.Baking)),
      from(m.Heating).on(m.Heating.reached).when(m.Heating.isHot).to(m.Heating.Baking).local(),
      from(m).on(anyEvent).do(m.log).to(deepHistory(m.Heating)),
      from(m.Idle).when(m.isEmpty).to(m.Broken),
      from(m.Idle).after(500).to(m.Broken),
      from(m.Idle).after(m.patience).to(m.Broken),
      from(m.Heating).onDone().to(m.Idle),
      from(m.Idle).onResolved(m.fetchDish).when(m.isQuick).do(m.keep),
      from(m.Idle).onRejected(m.fetchDish).do(m.log),
      from(m).onError().do(m.blame),
      within(m.Idle).onEntry(m.keep).onExit(m.beep).onTick(m.beep).every(10, m.beep).run(m.fetchDish).defer(m.load),
      within(m).contains(m.Idle).regions(m.Heating),`),
  );

  for (const [title, row, reason] of [
    ['a misspelt state', 'from(m.«Idel¦Idle»).on(m.open)', /Property 'Idel' does not exist/],
    ['a misspelt event', 'from(m.Idle).on(m.«opens¦open»)', /'opens' does not exist.*Did you mean 'open'/],
    ['a misspelt guard', 'from(m.Idle).when(m.«isEmty¦isEmpty»)', /'isEmty' does not exist.*mean 'isEmpty'/],
    ['a misspelt action', 'within(m.Idle).onEntry(m.«beeb¦beep»)', /Property 'beeb' does not exist/],
    ['a misspelt inner state', 'from(m.Heating.«Bakin¦Baking»)', /'Bakin' does not exist.*mean 'Baking'/],
    ['data as a member', 'from(m.«dish¦Idle»)', /Property 'dish' does not exist/],
    ['the reserved name', 'from(m.«hsm¦Idle»)', /Property 'hsm' does not exist/],
    ['an event as a source', 'from(m.«open¦Idle»)', /'Event(<void>)?' is not assignable.*StateReference/],
    [
      'an event as a target',
      'from(m.Idle).to(m.«open¦Broken»)',
      /'Event(<void>)?' is not.*(Target|Reference)/,
    ],
    ['an event in within', 'within(m.«open¦Idle»)', /'Event(<void>)?' is not assignable.*StateReference/],
    [
      'an event in history',
      'from(m).to(history(m.«open¦Heating»))',
      /'Event(<void>)?' is not.*(Target|Reference)/,
    ],
    [
      'a state as an event',
      'from(m.Idle).on(m.«Broken¦open»)',
      /'State' is not assignable.*'Event<unknown>'/,
    ],
    ['a deferred state', 'within(m.Idle).defer(m.«Broken¦open»)', /'State' is not.*'Event<unknown>'/],
    ['a history as a source', 'from(«history(m.Heating)¦m.Heating»)', /'HistoryTarget.*' is not assignable/],
    ['a row with no source', 'from(«¦m.Idle»)', /Expected at least 1 arguments/],
    ['an empty list of targets', 'from(m.Idle).to(«¦m.Broken»)', /Expected at least 1 arguments/],
    ['a second trigger', 'from(m.Idle).on(m.open)«.after(5)¦»', /Property 'after' does not exist/],
    [
      'a guard of another payload',
      'from(m.Idle).on(m.«Heating.reached¦load»).when(m.isQuick)',
      /'number' is not assignable to type 'Dish'/,
    ],
    [
      'a negated guard of another payload',
      'from(m.Idle).on(m.«Heating.reached¦load»).unless(m.isQuick)',
      /'number' is not assignable to type 'Dish'/,
    ],
    [
      'an action of another payload',
      'from(m.Idle).on(m.load).do(m.beep, m.«print¦keep»)',
      /'Dish' is not assignable to type 'string'/,
    ],
    [
      'an action that needs more than the payload has',
      'from(m.Idle).on(m.load).do(m.«keepPie¦keep»)',
      /Property 'crust' is missing/,
    ],
    [
      'an action that needs a payload where there is none',
      'from(m.Idle).on(m.«open¦load»).do(m.keep)',
      /'void' is not assignable to type 'Dish'/,
    ],
    [
      'an action that needs a payload which may be missing',
      'from(m.Idle).on(m.label).do(m.«print¦log»)',
      /'undefined' is not assignable to type 'string'/,
    ],
    [
      'an action that fits only one of two events',
      'from(m.Idle).on(m.load«, m.Heating.reached¦»).do(m.keep)',
      /'number' is not assignable to type 'Dish'/,
    ],
    [
      'a typed action on anyEvent',
      'from(m.Idle).on(anyEvent).do(m.«keep¦log»)',
      /'unknown' is not assignable to type 'Dish'/,
    ],
    [
      'a payload from a time-out',
      'from(m.Idle).after(5).do(m.«keep¦beep»)',
      /'void' is not assignable to type 'Dish'/,
    ],
    [
      'an async method as a guard',
      'from(m.Idle).when(m.«isClean¦isEmpty»)',
      /'Promise<boolean>' is not assignable to type 'boolean'/,
    ],
    [
      'an action as a guard',
      'from(m.Idle).on(m.load).when(m.«keep¦isQuick»)',
      /'void' is not assignable to type 'boolean'/,
    ],
    [
      "an action that does not fit an activity's result",
      'from(m.Idle).onResolved(m.fetchDish).do(m.«print¦keep»)',
      /'Dish' is not assignable to type 'string'/,
    ],
    [
      'a guess at what an activity throws',
      'from(m.Idle).onRejected(m.fetchDish).do(m.«blame¦log»)',
      /'unknown' is not assignable to type 'HsmError'/,
    ],
    [
      'an action that does not fit an error',
      'from(m).onError().do(m.«print¦blame»)',
      /'HsmError' is not assignable to type 'string'/,
    ],
    ['a guard as an activity', 'within(m.Idle).run(m.«isEmpty¦fetchDish»)', /'boolean' is not.*PromiseLike/],
    ['a delay that is no number', 'from(m.Idle).after(m.«isEmpty¦patience»)', /'boolean' is not.*'number'/],
  ] as const) {
    refuses(title, oven(row), reason);
  }
});
