// SPDX-License-Identifier: GPL-2.0
// Files of subtitles, for the tests to load.
#pragma once

#include <string>

#include "ingest/subtitle/overlay.hpp"

namespace sbvs::ingest::test {

std::string write_text(const std::string& name, std::string_view text);
// With the styles Default, which is white and at the bottom, and Sign: red, italic and at the top.
std::string ass_script(const std::string& events);
// A yellow box from 1 to 2 s and from 3 to 4 s, in a frame of 1920x1080.
std::string write_pgs(const std::string& name, const Box& box);
// The first of those cues, in German. Returns the path of the .idx file.
std::string write_vobsub(const std::string& name, const Box& box);

}  // namespace sbvs::ingest::test
