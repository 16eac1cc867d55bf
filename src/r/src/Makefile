# The configure script has prepared this build.
all:
	CCACHE_BASEDIR="`cd .. && pwd -P`" cmake --build ../build/binding
	cp ../build/binding/navereg.so .

clean:
	rm -f navereg.so

.PHONY: all clean
