#!/bin/sh
# The store's specs on better-sqlite3, and on node:sqlite under Node 24. It installs both.
set -eu
here=spec/store/drivers
cd "$(dirname "$0")/../../.."
if [ ! -f $here/node_modules/better-sqlite3/build/Release/better_sqlite3.node ]; then
  npm ci --ignore-scripts --no-bin-links --prefix $here
  # Unoptimised, which is much quicker to compile.
  npm run compile --prefix $here >/dev/null
fi
mocha="node_modules/mocha/bin/mocha.js --no-config -r ts-node/register -t 120000 -R dot"
node $mocha $here/better-sqlite3.driver.ts
"$here/node_modules/node-linux-$(node -p process.arch)/bin/node" $mocha $here/node-sqlite.driver.ts
