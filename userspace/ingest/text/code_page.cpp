// SPDX-License-Identifier: GPL-2.0
// uchardet goes by statistics, which a short file lacks. So where the language is known, its usual
// code pages are tried, and the one that best spells with its alphabet wins.
#include "ingest/text/code_page.hpp"

#include <uchardet.h>
#include <unicode/uchar.h>
#include <unicode/uniset.h>
#include <unicode/ures.h>

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "ingest/text/decode.hpp"
#include "ingest/text/language.hpp"

namespace sbvs::ingest {

namespace {

constexpr const char* kWestern = "windows-1252";
constexpr std::size_t kSampleSize = 64 << 10;

struct Region {
    std::string_view locales;
    bool is_latin;
    std::vector<std::string> code_pages;  // the most usual first
};

const std::vector<Region> kRegions{
    {"en fr de es pt it nl sv da no nb nn fi is ca gl eu af id ms ga",
     true,
     {kWestern, "ISO-8859-15", "macintosh", "IBM850"}},
    {"pl cs sk hu sl hr bs ro sq", true, {"windows-1250", "ISO-8859-2", "IBM852"}},
    {"tr az", true, {"windows-1254"}},
    {"et lv lt", true, {"windows-1257", "ISO-8859-4"}},
    {"vi", true, {"windows-1258"}},
    {"ru uk be bg mk", false, {"windows-1251", "KOI8-U", "IBM866", "ISO-8859-5", "x-mac-cyrillic"}},
    {"el", false, {"windows-1253", "ISO-8859-7"}},
    {"he yi", false, {"windows-1255"}},
    {"ar fa ur", false, {"windows-1256", "ISO-8859-6"}},
    {"th", false, {"windows-874"}},
    {"zh yue", false, {"GB18030", "Big5"}},
    {"ja", false, {"Shift_JIS", "EUC-JP", "ISO-2022-JP"}},
    {"ko", false, {"windows-949"}}};

// From uchardet's names to ICU's, or to the superset that such files are really in.
const std::map<std::string_view, std::string> kDetectorNames{{"ISO-8859-1", kWestern},
                                                             {"ISO-8859-9", "windows-1254"},
                                                             {"ISO-8859-8", "windows-1255"},
                                                             {"TIS-620", "windows-874"},
                                                             {"ISO-8859-11", "windows-874"},
                                                             {"EUC-KR", "windows-949"},
                                                             {"UHC", "windows-949"},
                                                             {"MAC-CYRILLIC", "x-mac-cyrillic"},
                                                             {"MAC-CENTRALEUROPE", "x-mac-ce"},
                                                             {"UTF-8", kWestern},
                                                             {"ASCII", kWestern}};

std::string detect(std::string_view bytes) {
    const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
    uchardet_handle_data(detector.get(), bytes.data(), bytes.size());
    uchardet_data_end(detector.get());
    std::string name = uchardet_get_charset(detector.get());
    if (const auto better = kDetectorNames.find(name); better != kDetectorNames.end()) {
        return better->second;
    }
    if (name.starts_with("WINDOWS")) {
        name.replace(0, name.find('-'), "windows");
    }
    return is_known_encoding(name) ? name : kWestern;
}

// In Latin script most letters are ASCII, so those that are not seldom come together.
bool looks_latin(std::string_view bytes) {
    std::size_t high = 0;
    std::size_t in_runs = 0;
    int run = 0;
    for (const std::uint8_t byte : bytes) {
        run = byte > 0x7f ? run + 1 : 0;
        high += run > 0 ? 1 : 0;
        in_runs += run > 2 ? 1 : 0;
    }
    return high > 0 && in_runs * 5 < high;
}

icu::UnicodeSet alphabet_of(const std::string& locale) {
    UErrorCode status = U_ZERO_ERROR;
    const icu::LocalUResourceBundlePointer data(ures_open(nullptr, locale.c_str(), &status));
    std::int32_t size = 0;
    const UChar* letters =
        ures_getStringByKey(data.getAlias(), "ExemplarCharacters", &size, &status);
    return {icu::UnicodeString(letters, size), status};
}

// How odd the text looks to a reader of a language.
struct Oddness {
    std::size_t foreign = 0;  // characters that the language does not use
    std::size_t rare = 0;     // capitals and punctuation, which a wrong code page makes many of

    std::size_t total() const { return 3 * foreign + rare; }
};

Oddness oddness_of(std::string_view bytes, const std::string& code_page,
                   const icu::UnicodeSet& alphabet) {
    const icu::UnicodeString text(bytes.data(), bytes.size(), code_page.c_str());
    Oddness oddness;
    for (int i = 0; i < text.length(); i++) {
        const UChar letter = text[i];
        if (letter <= 0x7f || alphabet.contains(letter)) {
            continue;
        }
        const bool is_rare = alphabet.contains(u_tolower(letter)) || u_ispunct(letter) ||
                             u_isspace(letter) || u_charType(letter) == U_CURRENCY_SYMBOL;
        (is_rare ? oddness.rare : oddness.foreign)++;
    }
    return oddness;
}

bool spells_a_western_language(std::string_view bytes) {
    const auto locales = {"fr", "de", "es", "pt", "it", "sv", "da", "fi", "nl", "ca"};
    return std::ranges::any_of(locales, [&](const char* locale) {
        return oddness_of(bytes, kWestern, alphabet_of(locale)).foreign == 0;
    });
}

const Region* region_of(const std::string& locale) {
    const auto region = std::ranges::find_if(kRegions, [&](const Region& one) {
        return (" " + std::string(one.locales) + " ").find(" " + locale + " ") != std::string::npos;
    });
    return region != kRegions.end() ? &*region : nullptr;
}

}  // namespace

std::string guess_code_page(std::string_view bytes, std::string_view language) {
    bytes = bytes.substr(0, kSampleSize);
    const bool is_latin = looks_latin(bytes);
    std::string locale = language_locale(language);
    if (locale == "sr") {  // which is written in both scripts
        locale = is_latin ? "hr" : "mk";
    }
    const Region* region = region_of(locale);
    // A file's name may claim the wrong language.
    if (region == nullptr || (region->is_latin && !is_latin)) {
        return is_latin && spells_a_western_language(bytes) ? kWestern : detect(bytes);
    }
    // English has no letters beyond ASCII, and borrows most from French.
    const icu::UnicodeSet alphabet = alphabet_of(locale == "en" ? "fr" : locale);
    const std::string detected = detect(bytes);
    return std::ranges::min(region->code_pages, {}, [&](const std::string& code_page) {
        // A rarer code page must be clearly better, unless the detector agrees.
        const bool is_likely = code_page == region->code_pages.front() || code_page == detected;
        const std::size_t oddness = oddness_of(bytes, code_page, alphabet).total();
        return is_likely ? oddness : 2 * oddness + 3;
    });
}

}  // namespace sbvs::ingest
