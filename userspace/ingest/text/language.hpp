// SPDX-License-Identifier: GPL-2.0
// Turns the many ways of naming a language into the codes that a transport stream uses.
#pragma once

#include <string>
#include <string_view>

#include "format/extras.hpp"

struct AVStream;

namespace sbvs::ingest {

// The ISO 639-2 code for "en", "pt-BR", "ENG", "English" or "Français", or nothing. A valid code of
// three letters stays as it is.
std::string language_code(std::string_view name);
// In English, or nothing.
std::string language_name(std::string_view code);
// Some languages have two codes, such as "fre" and "fra". This is the same for both, and is what
// ICU calls the language: "fr".
std::string language_locale(std::string_view code);

// From a track's tags and disposition.
format::Language language_of(const AVStream& stream);
// From the words after a film's name in the name of a file, such as "en.forced" or "English.sdh".
format::Language language_of_tags(std::string_view tags);

}  // namespace sbvs::ingest
