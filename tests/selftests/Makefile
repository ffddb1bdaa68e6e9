# SPDX-License-Identifier: GPL-2.0
# Built through "make kselftest" at the top, which sets KSELFTEST to the kernel's
# tools/testing/selftests. A file's name says what it is, so nothing is listed here.

TEST_PROGS := $(sort $(wildcard *_test.sh)) $(sort $(wildcard timed/*_test.sh))
TEST_GEN_PROGS := $(basename $(sort $(wildcard *_test.c)))

# The helpers, and the benchmarks' halves that run in a guest, are installed beside the tests.
HELPERS := ../tools ../bench/guest
helpers = $(wildcard $(addsuffix /$(1),$(HELPERS)))
vpath %.c $(HELPERS)

# A folder with a main.c is one program.
FOLDER_PROGS := $(notdir $(patsubst %/main.c,%,$(call helpers,*/main.c)))
TEST_GEN_FILES := $(notdir $(basename $(call helpers,*.c))) $(FOLDER_PROGS)
TEST_FILES := lib $(call helpers,*.sh)

LOCAL_HDRS := $(abspath $(call helpers,*.h) $(wildcard ../../uapi/*.h) Makefile)

# The second -isystem lets a test include "../kselftest_harness.h", as it would in the kernel.
CFLAGS += -O2 -g -Wall -Wextra -Wno-unused-parameter -Werror -pthread -I../.. -I../tools
CFLAGS += -isystem $(KSELFTEST) -isystem $(KSELFTEST)/kselftest
CFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags libnl-genl-3.0))
LDLIBS += -Wl,--as-needed -lm $(shell pkg-config --libs libnl-genl-3.0)

include $(KSELFTEST)/lib.mk

$(OUTPUT)/load_generator $(OUTPUT)/many_streams: ../tools/viewers/control.c ../tools/viewers/control.h

.SECONDEXPANSION:
$(addprefix $(OUTPUT)/,$(FOLDER_PROGS)): $$(call helpers,$$(@F)/*.[ch]) $(LOCAL_HDRS)
	$(call msg,CC,,$@)
	$(Q)$(LINK.c) $(filter %.c,$^) $(LDLIBS) -o $@
