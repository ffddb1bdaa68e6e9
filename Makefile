# SPDX-License-Identifier: GPL-2.0

BUILD ?= $(or $(SBVS_BUILD),build)
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local

export SBVS_BUILD := $(abspath $(BUILD))
export KERNELS TESTS FILE

BENCHMARKS = $(if $(B),tests/bench/$(B),$(shell find tests/bench -maxdepth 1 -type f -executable \
	2>/dev/null | sort))

.PHONY: all programs module install uninstall deb setup demo
.PHONY: check test test-kasan test-all test-install selftest kselftest bench fuzz lint format clean help
.NOTPARALLEL:
.SILENT:

all: programs module ## the programs, and the module for the running kernel or KDIR=

programs: ## the programs alone, into build/bin
	scripts/build-userspace programs

module: ## the module alone, as build/sbvs.ko
ifneq ($(wildcard $(KDIR)/Makefile),)
	scripts/build-module host $(KDIR)
	cp $(SBVS_BUILD)/kmod/host/sbvs.ko $(SBVS_BUILD)/sbvs.ko
else ifeq ($(origin KDIR),file)
	echo "Module not built: no headers in $(KDIR); install linux-headers-$$(uname -r) or set KDIR="
else
	$(error KDIR=$(KDIR) is not a kernel build tree)
endif

install: programs ## everything, under DESTDIR= and PREFIX=; the module is built by DKMS
	packaging/install install '$(DESTDIR)' '$(PREFIX)'

uninstall: ## remove that again, but no settings and nothing on the disks
	packaging/install uninstall '$(DESTDIR)' '$(PREFIX)'

deb: ## the Debian packages, into build/deb
	scripts/setup build deb
	packaging/build-debs

setup: ## install the Debian packages that the build needs
	scripts/setup build

demo: ## stream FILE=, or a generated clip, from a guest and decode it
	scripts/setup build guest
	scripts/build-userspace programs
	scripts/guest-module 6.12
	scripts/demo $${FILE:+"$$FILE"}

check: ## the quick unit tests, and a few cases in one guest
	tests/run check

test: ## the tests that every change must pass; narrow with TESTS= and KERNELS=
	tests/run test

test-kasan: ## the module's main paths on the debug kernel, under KASAN and lockdep
	tests/run kasan

test-all: ## "make test" and "make test-kasan", and more kernels, Debian 13 and arm64
	tests/run all

test-install: ## as root: install, reboot and purge in a clean Debian 12; narrow with TESTS=
	tests/install/run

selftest: ## the selftests on the running kernel; narrow with TESTS=
	scripts/setup build test
	$(MAKE) --no-print-directory all
	$(if $(wildcard $(KDIR)/Makefile),scripts/build-module --slowdisk host $(KDIR))
	KERNELS=host tests/run

kselftest: ## only build the selftests, into build/selftests
	scripts/build-selftests

bench: ## run tests/bench/$B, or every benchmark
	scripts/setup build guest test
	scripts/build-userspace programs
	$(if $(BENCHMARKS),,echo "There are no benchmarks in tests/bench")
	status=0; for each in $(BENCHMARKS); do echo "$$each"; "$$each" || status=1; done; exit $$status

fuzz: ## run each fuzzer, or those in F=, for FUZZ_SECONDS= (600)
	scripts/setup build test
	FUZZ_SECONDS=$(or $(FUZZ_SECONDS),600) tests/fuzz/run $(F)

lint: ## all linters, or those in LINTERS=; scripts/lint names them
	scripts/lint $(LINTERS)

format: ## apply clang-format to the C++
	scripts/setup lint
	scripts/list-files c++ | xargs -rd '\n' clang-format -i

clean: ## remove what was built, but not the cached kernels
	rm -rf $(addprefix $(SBVS_BUILD)/,bin arm64* cmake* deb* trixie unit* fuzz* kmod sbvs.ko \
		selftests* media test-* lint)

help: ## this list
	sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14
	echo; echo "BUILD=dir builds in dir instead of build."
