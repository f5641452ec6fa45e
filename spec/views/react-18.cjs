// Has every `require` of React take the copy in this folder, so that the specs of spec/react run on React 18.
const Module = require('node:module');

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, parent, ...rest) {
  return resolve.call(this, request, /^react(-dom)?(\/|$)/.test(request) ? module : parent, ...rest);
};
require('node:assert').match(require('react').version, /^18\./);
