// What a file's name says about it. Extensions match in any case, as they do on Windows and macOS.

/** These specifiers lead to the command's own copy of the package, since it would not know another copy's machines. */
export const OWN_PACKAGE = /^hsmith(\/|$)/;

export const SCRIPT = /\.([cm]?[jt]s|[jt]sx)$/i;
/** A script that Node cannot run as it is. */
export const NEEDS_COMPILING = /\.([cm]?ts|[jt]sx)$/i;
export const DECLARATIONS = /\.d\.([cm]ts|(\w+\.)?ts)$/i;

/** The end of a specifier such as `./notes.txt?raw`, which asks a bundler for something other than the module. */
export const BUNDLER_QUERY = /\?(.*&)?(raw|url|inline|no-inline|worker|sharedworker)([&=][^/]*)?$/;
/** What a component imports for its bundler. It has no bearing on a machine. */
export const ASSET =
  /\.(css|s[ac]ss|less|styl|svg|png|jpe?g|gif|webp|avif|ico|bmp|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav|pdf)(\?[^/]*)?$/i;

export function isForBundler(specifier: string): boolean {
  return ASSET.test(specifier) || BUNDLER_QUERY.test(specifier);
}

export function isInstalled(file: string): boolean {
  return /[/\\]node_modules[/\\]/.test(file);
}

/** The compiler knows extensions in lower case only, so it is given `door.TS` as `door.TS.ts`. */
export function compilerNameOf(file: string): string {
  return file.replace(SCRIPT, (given) =>
    given === given.toLowerCase() ? given : given + given.toLowerCase(),
  );
}

/** The reverse of `compilerNameOf`. */
export function fileNameOf(compilerName: string): string {
  const shorter = compilerName.replace(SCRIPT, '');
  return compilerNameOf(shorter) === compilerName ? shorter : compilerName;
}
