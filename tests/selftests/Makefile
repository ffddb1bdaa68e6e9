# SPDX-License-Identifier: GPL-2.0
# Built through "make kselftest" at the top, which sets KSELFTEST to the kernel's
# tools/testing/selftests. A file's name says what it is, so nothing is listed here.

TEST_PROGS := $(sort $(wildcard *_test.sh))
TEST_FILES := $(filter-out $(TEST_PROGS),$(wildcard *.sh))
TEST_GEN_PROGS := $(basename $(sort $(wildcard *_test.c)))
TEST_GEN_FILES := $(filter-out $(TEST_GEN_PROGS),$(basename $(wildcard *.c)))

# A folder with a main.c is one helper program.
FOLDER_PROGS := $(patsubst %/main.c,%,$(wildcard */main.c))
TEST_GEN_FILES += $(FOLDER_PROGS)

LOCAL_HDRS := $(abspath $(wildcard *.h ../../uapi/*.h) Makefile)

# The second -isystem lets a test include "../kselftest_harness.h", as it would in the kernel.
CFLAGS += -O2 -g -Wall -Wextra -Wno-unused-parameter -Werror -pthread -I../..
CFLAGS += -isystem $(KSELFTEST) -isystem $(KSELFTEST)/kselftest
CFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags libnl-genl-3.0))
LDLIBS += -Wl,--as-needed -lm $(shell pkg-config --libs libnl-genl-3.0)

include $(KSELFTEST)/lib.mk

$(OUTPUT)/audience $(OUTPUT)/crowd: viewers/control.c viewers/control.h

.SECONDEXPANSION:
$(addprefix $(OUTPUT)/,$(FOLDER_PROGS)): $$(wildcard $$(@F)/*.[ch]) $(LOCAL_HDRS)
	$(call msg,CC,,$@)
	$(Q)$(LINK.c) $(filter %.c,$^) $(LDLIBS) -o $@
