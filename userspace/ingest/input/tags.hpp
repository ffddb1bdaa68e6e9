// SPDX-License-Identifier: GPL-2.0
// Reads what a container says of its film, apart from the media.
#pragma once

#include "format/extras.hpp"
#include "ingest/ffmpeg/io.hpp"

namespace sbvs::ingest {

// The summary, year, category and chapters. `origin` is the 90 kHz time of position 0.
format::Description read_tags(const AVFormatContext& format, std::int64_t origin, Ticks duration);

// At least one. A broadcast's teletext or subtitles may have several on one PID.
std::vector<format::Language> languages_of(const AVStream& stream);
// Adds a stream of sound or of subtitles to the description's list. Ignores any other.
void list_languages_of(format::Description& description, const AVCodecParameters& parameters,
                       const std::vector<format::Language>& languages);

// Zero if the file does not say.
Ticks claimed_duration(const AVFormatContext& format);

}  // namespace sbvs::ingest
