# SPDX-License-Identifier: GPL-2.0
# Builds $(OUTPUT)/rtsp_fuzzer. It is apart from the CMake build because libFuzzer needs clang.

OUTPUT ?= ../../build/fuzz

CXX := clang++-16
CXXFLAGS := -std=c++20 -O1 -gline-tables-only -MMD -Wall -Werror -I../../userspace
CXXFLAGS += -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

vpath %.cpp ../../userspace/rtsp
sources := rtsp_fuzzer.cpp $(notdir $(wildcard ../../userspace/rtsp/*.cpp))
objects := $(sources:%.cpp=$(OUTPUT)/%.o)

$(OUTPUT)/rtsp_fuzzer: $(objects)
	$(CXX) $(CXXFLAGS) -o $@ $^ -lfmt -lcrypto

$(OUTPUT)/%.o: %.cpp Makefile
	mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

-include $(objects:.o=.d)
