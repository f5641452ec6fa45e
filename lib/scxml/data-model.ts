// The null and ECMAScript data models: appendices B.1 and B.2.
import { Script, createContext, type Context } from 'node:vm';
import { stateAskedBy } from './grammar.js';
import { put, sessionRealm, type Realm } from './realm.js';

/** What a session shows to its expressions. */
export interface Surroundings {
  /** The system variables, each as a function that gives its value. */
  readonly system: Readonly<Record<string, () => unknown>>;
  /** The host's functions, by their names, which may be paths. */
  readonly functions: Readonly<Record<string, unknown>>;
  readonly isIn: (id: string) => boolean;
}

/** Each method throws if its code is invalid or fails. */
export interface DataModel {
  readonly realm: Realm;
  /** The object that holds its variables. */
  readonly variables?: object;
  holds(condition: string): boolean;
  evaluate(expression: string): unknown;
  read(location: string): unknown;
  assign(location: string, value: unknown): void;
  /** Makes a variable, or gives it a new value. */
  define(name: string, value: unknown): void;
  /** Makes a variable unless it exists. */
  declare(name: string): void;
  run(script: string): void;
}

export function nullModel({ isIn }: Surroundings): DataModel {
  const refuse = (): never => {
    throw new TypeError('the null data model has only In(id). Use datamodel="ecmascript".');
  };
  return {
    realm: globalThis,
    holds: (condition) => isIn(stateAskedBy(condition) ?? refuse()),
    evaluate: refuse,
    read: refuse,
    assign: refuse,
    define: refuse,
    declare: refuse,
    run: refuse,
  };
}

export const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** Puts a function at a path such as `Playing.spinUp`, below objects of its own. */
function placeAt(holder: Record<string, unknown>, [name, ...rest]: string[], value: unknown): void {
  if (rest.length > 0 && !Object.hasOwn(holder, name)) put(holder, name, {});
  if (rest.length > 0) placeAt(holder[name] as Record<string, unknown>, rest, value);
  else put(holder, name, value);
}

function refuseChange(): never {
  throw new TypeError('a system variable cannot be changed.');
}

const READ_ONLY = { set: refuseChange, defineProperty: refuseChange, deleteProperty: refuseChange };

/** An object in a system variable. Frozen alone, it would let a script's change fail without an error (5.10). */
export function systemObject(realm: Realm, fields: object): object {
  return new Proxy(Object.freeze(Object.assign(new realm.Object(), fields)), READ_ONLY);
}

/** The script that gives an expression's value. Authors often end an expression as they would a statement. */
export const expressionScript = (expression: string): string =>
  `(${expression.trimEnd().replace(/;$/, '')}\n)`;

/** The script that gives a location's setter: an arrow, so that `this` and `arguments` mean what they do in an expression. */
export const setterScript = (location: string, directive = ''): string =>
  `(_$) => { ${directive}; (${location}\n) = _$; }`;

type Setter = (value: unknown) => void;

/** One global scope for each session. It keeps sessions apart, and is no sandbox. */
export class EcmaScriptModel implements DataModel {
  readonly realm: Realm;
  readonly #globals: Context;
  readonly #scripts: Map<string, Script>;

  /** `scripts` keeps compiled code for all the sessions of a document. */
  constructor({ system, functions, isIn }: Surroundings, scripts: Map<string, Script>) {
    const globals: Record<string, unknown> = { In: isIn };
    for (const [name, fn] of Object.entries(functions)) placeAt(globals, name.split('.'), fn);
    this.#globals = createContext(globals);
    this.#scripts = scripts;
    this.realm = sessionRealm((code) => this.run(code));
    // On the context's own global object, where they also keep a `let` from hiding them.
    const scope = this.run('this');
    for (const [name, get] of Object.entries(system))
      Object.defineProperty(scope, name, { get, set: refuseChange });
  }

  get variables(): object {
    return this.#globals;
  }

  holds(condition: string): boolean {
    return Boolean(this.evaluate(condition));
  }

  evaluate(expression: string): unknown {
    return this.run(expressionScript(expression));
  }

  read(location: string): unknown {
    // Only a location has a setter that compiles.
    this.#setterOf(location);
    return this.evaluate(location);
  }

  assign(location: string, value: unknown): void {
    // In a context, even strict code may give a function to a name that was never declared.
    if (IDENTIFIER.test(location.trim())) this.evaluate(location);
    this.#setterOf(location)(value);
  }

  define(name: string, value: unknown): void {
    this.#globals[name] = value;
  }

  declare(name: string): void {
    if (!IDENTIFIER.test(name)) throw new SyntaxError(`${name} is no name for a variable.`);
    this.#setterOf(name);
    if (!Object.hasOwn(this.#globals, name)) this.define(name, undefined);
  }

  run(code: string): unknown {
    const script = this.#scripts.get(code) ?? new Script(code);
    this.#scripts.set(code, script);
    return script.runInContext(this.#globals, { displayErrors: false });
  }

  #setterOf(location: string): Setter {
    const compile = (directive: string): unknown => this.run(setterScript(location, directive));
    try {
      return compile("'use strict'") as Setter;
    } catch {
      // Only strict code fails on a read-only property, but it cannot name a variable such as `package`.
      return compile('') as Setter;
    }
  }
}
