// No machine at all: only finding and loading a package with nothing in it.
import 'empty';
