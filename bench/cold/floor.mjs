// No machine at all: only the one package that hsmith cannot do without.
import 'reflect-metadata/lite';
