# SPDX-License-Identifier: GPL-2.0
# Builds $(OUTPUT)/rtsp_fuzzer, or rether_fuzzer if that is named. It is apart from the CMake build
# because libFuzzer needs clang.

OUTPUT ?= ../../build/fuzz

CXX := clang++-16
CXXFLAGS := -std=c++20 -O1 -gline-tables-only -MMD -Wall -Werror -I../../userspace
CXXFLAGS += -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

vpath %.cpp ../../userspace/rtsp
sources := rtsp_fuzzer.cpp $(notdir $(wildcard ../../userspace/rtsp/*.cpp))
objects := $(sources:%.cpp=$(OUTPUT)/%.o)

$(OUTPUT)/rtsp_fuzzer: $(objects)
	$(CXX) $(CXXFLAGS) -o $@ $^ -lfmt -lcrypto

vpath %.c ../../kmod/core
ring_objects := $(patsubst %.c,$(OUTPUT)/%.o,$(notdir $(wildcard ../../kmod/core/ring*.c)))
ring_objects += $(OUTPUT)/rether_fuzzer.o

$(ring_objects): CXXFLAGS += -I../..
$(OUTPUT)/rether_fuzzer: $(ring_objects)
	$(CXX) $(CXXFLAGS) -o $@ $^

$(OUTPUT)/%.o: %.c Makefile
	mkdir -p $(@D)
	$(CXX) -xc $(filter-out -std=%,$(CXXFLAGS)) -c -o $@ $<

$(OUTPUT)/%.o: %.cpp Makefile
	mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

-include $(objects:.o=.d) $(ring_objects:.o=.d)
