// SPDX-License-Identifier: GPL-2.0
#include "ingest/text/language.hpp"

extern "C" {
#include <libavformat/avformat.h>
}

#include <unicode/locid.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>

#include <algorithm>
#include <map>
#include <vector>

#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

using Spellings = std::map<std::string, std::string, std::less<>>;

// ISO 639-2 gives these languages a second code, which Matroska uses.
const Spellings kBibliographicCodes{{"alb", "sq"}, {"arm", "hy"}, {"baq", "eu"}, {"bur", "my"},
                                    {"chi", "zh"}, {"cze", "cs"}, {"dut", "nl"}, {"fre", "fr"},
                                    {"geo", "ka"}, {"ger", "de"}, {"gre", "el"}, {"ice", "is"},
                                    {"mac", "mk"}, {"mao", "mi"}, {"may", "ms"}, {"per", "fa"},
                                    {"rum", "ro"}, {"slo", "sk"}, {"tib", "bo"}, {"wel", "cy"}};

// Codes that were withdrawn, and what subtitle sites use.
const Spellings kNicknames{{"iw", "heb"},  {"scc", "srp"},   {"scr", "hrv"},       {"pb", "por"},
                           {"pob", "por"}, {"chs", "zho"},   {"cht", "zho"},       {"jp", "jpn"},
                           {"cz", "ces"},  {"gr", "ell"},    {"dk", "dan"},        {"ua", "ukr"},
                           {"esp", "spa"}, {"farsi", "fas"}, {"castellano", "spa"}};

// Without case or accents.
std::string bare_letters(const icu::UnicodeString& text) {
    UErrorCode status = U_ZERO_ERROR;
    const icu::Normalizer2* decomposer = icu::Normalizer2::getNFDInstance(status);
    icu::UnicodeString letters = U_SUCCESS(status) ? decomposer->normalize(text, status) : text;
    for (int i = letters.length() - 1; i >= 0; i--) {
        if (u_charType(letters[i]) == U_NON_SPACING_MARK) {
            letters.remove(i, 1);
        }
    }
    std::string bare;
    return letters.foldCase().trim().toUTF8String(bare);
}

std::string bare_letters(std::string_view text) {
    return bare_letters(icu::UnicodeString::fromUTF8(text));
}

Spellings list_codes() {
    Spellings codes = kNicknames;
    for (const char* const* known = icu::Locale::getISOLanguages(); *known != nullptr; known++) {
        const std::string code = uloc_getISO3Language(*known);
        codes.emplace(*known, code);
        codes.emplace(code, code);
    }
    for (const auto& [code, locale] : kBibliographicCodes) {
        codes.emplace(code, code);
    }
    codes.erase("und");
    return codes;
}

// What each language is called in English, and in itself.
Spellings list_names() {
    Spellings names;
    for (const char* const* known = icu::Locale::getISOLanguages(); *known != nullptr; known++) {
        const icu::Locale locale(*known);
        const std::string_view code = *known;
        if (code.size() == 2 || code == "fil" || code == "yue") {
            icu::UnicodeString name;
            for (const icu::Locale& reader : {icu::Locale::getEnglish(), locale}) {
                names.emplace(bare_letters(locale.getDisplayLanguage(reader, name)),
                              locale.getISO3Language());
            }
        }
    }
    return names;
}

std::string find_spelling(const Spellings& spellings, std::string_view word) {
    const auto found = spellings.find(word);
    return found != spellings.end() ? found->second : "";
}

std::string code_of_word(std::string_view word) {
    static const Spellings codes = list_codes();
    std::string code = find_spelling(codes, word);
    if (code.empty() && word.size() > 3) {
        static const Spellings names = list_names();
        code = find_spelling(names, word);
    }
    return code;
}

std::vector<std::string_view> split_words(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> words;
    for (std::size_t end = 0;;) {
        const std::size_t start = text.find_first_not_of(separators, end);
        if (start == std::string_view::npos) {
            return words;
        }
        end = text.find_first_of(separators, start);
        words.push_back(text.substr(start, end - start));
    }
}

bool is_three_letters(std::string_view word) {
    return word.size() == 3 &&
           std::ranges::all_of(word, [](char letter) { return letter >= 'a' && letter <= 'z'; });
}

std::string_view tag_of(const AVStream& stream, const char* name) {
    const AVDictionaryEntry* tag = av_dict_get(stream.metadata, name, nullptr, 0);
    return tag != nullptr ? tag->value : "";
}

}  // namespace

std::string language_code(std::string_view name) {
    std::string bare = bare_letters(name);
    // Broadcasters use the private range for an original sound track, and for a description.
    if (is_three_letters(bare) && bare >= "qaa" && bare <= "qtz") {
        return bare;
    }
    // A region or a script may follow. Only a name may come later, as in "Brazilian Portuguese".
    const auto words = split_words(bare, "-_ ,;()");
    std::string code;
    for (std::size_t i = 0; i < words.size() && code.empty(); i++) {
        code = i == 0 || words[i].size() > 3 ? code_of_word(words[i]) : "";
    }
    return code;
}

std::string language_locale(std::string_view code) {
    const std::string locale = find_spelling(kBibliographicCodes, code);
    return locale.empty() ? icu::Locale(std::string(code).c_str()).getLanguage() : locale;
}

std::string language_name(std::string_view code) {
    const std::string locale = language_locale(code);
    icu::UnicodeString english;
    std::string name;
    icu::Locale(locale.c_str())
        .getDisplayLanguage(icu::Locale::getEnglish(), english)
        .toUTF8String(name);
    return locale.empty() || name == locale ? "" : name;
}

format::Language language_of(const AVStream& stream) {
    constexpr int kAccessible = AV_DISPOSITION_HEARING_IMPAIRED | AV_DISPOSITION_VISUAL_IMPAIRED |
                                AV_DISPOSITION_CAPTIONS | AV_DISPOSITION_DESCRIPTIONS;
    const std::string_view tag = tag_of(stream, "language");
    std::string code = language_code(tag);
    // ISO 639-3 has thousands of codes that ICU does not list.
    if (code.empty() && is_three_letters(tag) && tag != "und") {
        code = tag;
    }
    return {.code = code,
            .name = language_name(code),
            .label = plain_line(tag_of(stream, "title"), format::kMaxLabelSize),
            .codec = avcodec_get_name(stream.codecpar->codec_id),
            .forced = (stream.disposition & AV_DISPOSITION_FORCED) != 0,
            .accessible = (stream.disposition & kAccessible) != 0};
}

format::Language language_of_tags(std::string_view tags) {
    format::Language language;
    bool says_hi = false;
    for (const std::string_view word : split_words(tags, "._ ,()[]")) {
        const std::string bare = bare_letters(word);
        if (bare == "forced" || bare == "foreign") {
            language.forced = true;
        } else if (bare == "sdh" || bare == "cc") {
            language.accessible = true;
        } else if (bare == "hi") {
            says_hi = true;
        } else if (bare != "default" && bare != "und" &&
                   bare.find_first_not_of("0123456789-") != std::string::npos) {
            const bool names_it =
                language.code.empty() && !(language.code = language_code(word)).empty();
            // Only the label can tell "pt-BR" from "pt-PT".
            if (!names_it || word.find('-') != std::string_view::npos) {
                language.label.append(" ").append(word);
            }
        }
    }
    // Beside a language it means "hearing impaired", and alone it is Hindi.
    if (says_hi && language.code.empty()) {
        language.code = "hin";
    } else if (says_hi) {
        language.accessible = true;
    }
    language.name = language_name(language.code);
    language.label = plain_line(language.label, format::kMaxLabelSize);
    return language;
}

}  // namespace sbvs::ingest
