# SPDX-License-Identifier: GPL-2.0
# Builds $(OUTPUT)/NAME_fuzzer. It is apart from the CMake build because libFuzzer needs clang.

OUTPUT ?= $(abspath ../../build/fuzz)
TOP := ../..

CXX := clang++-16
FLAGS := -O1 -gline-tables-only -MMD -Wall -Werror -I$(TOP) -I$(TOP)/userspace
FLAGS += -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
text_parsers := libavcodec libavutil libass icu-uc libxml-2.0 uchardet
FLAGS += $(shell pkg-config --cflags $(text_parsers))

# From paths under the top, without their suffixes.
objects = $(patsubst %,$(OUTPUT)/%.o,$1)
all_of = $(call objects,$(basename $(subst $(TOP)/,,$(wildcard $(TOP)/$1))))

core := $(foreach part,format admission cycle playout,$(call all_of,kmod/core/$(part)/*.c))
util := $(call objects,$(addprefix userspace/util/,crc32c retired_name text units uuid))

$(OUTPUT)/rtsp_fuzzer: $(util) $(call all_of,userspace/rtsp/*.cpp)
$(OUTPUT)/rether_fuzzer: $(call all_of,kmod/core/rether/*.c)
$(OUTPUT)/map_fuzzer $(OUTPUT)/block_fuzzer: $(core)
$(OUTPUT)/catalog_fuzzer: $(core) $(util) $(call objects,tests/unit/catalog/memory_disks \
	userspace/format/extras userspace/format/record \
	$(addprefix userspace/catalog/,disk/disks disk/extent disk/parity index/catalog index/details \
	index/extras index/index index/label index/layout index/names index/rebuild_checkpoint \
	index/stored index/track_map \
	read/stripe read/track_reader repair/scrub write/free_space write/lease write/placement \
	write/title_batch write/title_writer))
$(OUTPUT)/ts_fuzzer: $(core) $(util) $(call all_of,userspace/ingest/ts/*.cpp) \
	$(call objects,$(addprefix userspace/sandbox/,channel files shared_ring)) \
	$(call objects,userspace/format/block_reader $(addprefix userspace/ingest/, \
	blocks/block_builder blocks/datagram_packer blocks/frame_indexer blocks/pcr_window \
	codec/picture_parser codec/start_code input/source input/temp_file input/ts_parts \
	input/ts_probe rendition/verbatim timing/pcr_interpolator))
$(OUTPUT)/text_fuzzer: $(util) $(call all_of,userspace/ingest/text/*.cpp) \
	$(call objects,$(addprefix userspace/ingest/ffmpeg/,codecs objects)) \
	$(call objects,$(addprefix userspace/ingest/subtitle/, \
	ass_markup ass_script cue_decoder cue_list subtitle_decoder webvtt))
$(OUTPUT)/text_fuzzer: LIBS := $(shell pkg-config --libs $(text_parsers))
$(OUTPUT)/backup_fuzzer: $(core) $(util) $(call objects,$(addprefix userspace/, \
	format/block_reader format/extras format/record ingest/backup/parse_json ingest/backup/recut \
	ingest/blocks/block_builder ingest/job/backup ingest/job/job ingest/text/chapters))
$(OUTPUT)/library_fuzzer: $(core) $(util) $(call objects,$(addprefix userspace/, \
	format/extras format/record ingest/job/job ops/library/naming))
$(OUTPUT)/trace_fuzzer: $(util) $(call objects,$(addprefix userspace/, \
	format/record ingest/job/trace plan/saved_text plan/trace))
$(OUTPUT)/h264_fuzzer: $(call objects,$(addprefix userspace/ingest/codec/, \
	h264_idr picture_parser start_code))

.SECONDARY:
$(OUTPUT)/%_fuzzer: $(OUTPUT)/tests/fuzz/%_fuzzer.o
	$(CXX) $(FLAGS) -o $@ $^ -lfmt -lcrypto -lisal -lutf8proc $(LIBS)

$(OUTPUT)/%.o: $(TOP)/%.c Makefile
	mkdir -p $(@D)
	$(CXX) -xc $(FLAGS) -c -o $@ $<

$(OUTPUT)/%.o: $(TOP)/%.cpp Makefile
	mkdir -p $(@D)
	$(CXX) -std=c++20 $(FLAGS) -c -o $@ $<

-include $(shell find $(OUTPUT) -name '*.d' 2>/dev/null)
