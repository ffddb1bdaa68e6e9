// SPDX-License-Identifier: GPL-2.0
// Encodings, the names of languages, and .nfo files.
#include <gmock/gmock.h>
#include <iconv.h>

#include "ingest/text/decode.hpp"
#include "ingest/text/language.hpp"
#include "ingest/text/nfo.hpp"
#include "util/error.hpp"

namespace sbvs::ingest::test {
namespace {

// By the C library, which shares nothing with ICU.
std::string saved_as(std::string text, const char* encoding) {
    std::string saved(4 * text.size() + 8, '\0');
    char* from = text.data();
    char* to = saved.data();
    std::size_t unread = text.size();
    std::size_t room = saved.size();
    iconv_t converter = iconv_open(encoding, "UTF-8");
    EXPECT_EQ(iconv(converter, &from, &unread, &to, &room), 0U) << encoding;
    iconv_close(converter);
    return saved.substr(0, saved.size() - room);
}

std::string one_cue(const std::string& words) {
    return "1\n00:00:01,000 --> 00:00:02,000\n" + words + "\n";
}

DecodedText reread(const std::string& saved, const char* language = "", const char* forced = "") {
    return decode_text(ingest::bytes_of(saved), language, forced);
}

std::optional<format::Description> nfo_of(const std::string& file) {
    return parse_nfo(ingest::bytes_of(file));
}

TEST(TextEncoding, UnicodeIsReadWithOrWithoutAMark) {
    const std::string text = one_cue("Où? Привет 你好 😀");
    for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
        for (const char* mark : {"", "\xef\xbb\xbf"}) {
            const DecodedText read = reread(saved_as(mark + text, encoding), "eng", "Big5");
            EXPECT_EQ(read.text, text) << encoding;
            EXPECT_EQ(read.guessed, "") << encoding;
        }
    }
}

TEST(TextEncoding, OneLineIsEnoughWhereTheLanguageIsKnown) {
    const std::initializer_list<std::array<const char*, 3>> samples{
        {"fre", "CP1252", "Où est le cœur ? Ça va…"},
        {"eng", "CP1252", "It’s £5 at the café."},
        {"ger", "MACINTOSH", "Schöne Grüße"},
        {"pol", "CP1250", "Coś się stało, mąż śpi."},
        {"pol", "ISO-8859-2", "Coś, mąż śpi."},
        {"ces", "CP1250", "Příliš žluťoučký kůň"},
        {"tur", "CP1254", "Işığı açın"},
        {"rus", "CP1251", "Привет, мир"},
        {"rus", "KOI8-R", "Привет, мир"},
        {"rus", "CP866", "Привет, мир"},
        {"srp", "CP1250", "Šta ćeš, Đorđe?"},
        {"srp", "CP1251", "Здраво свете"},
        {"gre", "CP1253", "Άσε με ήσυχο"},
        {"heb", "CP1255", "שלום עולם"},
        {"ara", "CP1256", "مرحبا بالعالم"},
        {"chi", "GBK", "你好，我们走吧"},
        {"chi", "BIG5", "你好，我們走吧"},
        {"jpn", "SHIFT_JIS", "こんにちは世界"},
        {"jpn", "EUC-JP", "こんにちは世界"},
        {"kor", "CP949", "안녕하세요"},
        {"lit", "CP1257", "Ačiū, žmogau"},
        {"tha", "CP874", "สวัสดีครับ"}};
    for (const auto& [language, encoding, words] : samples) {
        const DecodedText read = reread(saved_as(one_cue(words), encoding), language);
        EXPECT_EQ(read.text, one_cue(words)) << encoding << " taken for " << read.guessed;
        EXPECT_NE(read.guessed, "");
    }
}

TEST(TextEncoding, ItIsDetectedWhereTheLanguageIsUnknownOrWrong) {
    const std::string russian = one_cue("Сегодня очень хорошая погода, пойдём гулять в парк.");
    EXPECT_EQ(reread(saved_as(russian, "CP1251")).text, russian);
    EXPECT_EQ(reread(saved_as(russian, "CP1251"), "eng").text, russian);
    for (const char* words : {"Amélie", "¿Qué año?", "Grüße", "Não, irmã"}) {
        EXPECT_EQ(reread(saved_as(one_cue(words), "CP1252")).text, one_cue(words));
    }
}

TEST(TextEncoding, ANamedEncodingIsObeyed) {
    const DecodedText read = reread("\xe8", "fra", "cp1250");
    EXPECT_EQ(read.text, "č");
    EXPECT_EQ(read.guessed, "");
    EXPECT_THROW(reread("a", "", "klingon"), BadInput);
}

TEST(TextEncoding, ALineAddedByAnOlderEditorSpoilsNoOther) {
    EXPECT_EQ(reread("déjà été\ncaf\xe9\n").text, "déjà été\ncafé\n");
}

TEST(TextEncoding, PaddingIsNotTakenForWideCharacters) {
    for (const int zeroes : {1, 2, 3, 101}) {
        EXPECT_EQ(reread("Hi" + std::string(zeroes, '\0')).text, "Hi");
    }
}

TEST(TextEncoding, EveryLineEndBecomesALineFeed) {
    EXPECT_EQ(reread("a\r\nb\rc\r\r\nd\r\re\n\xef\xbb\xbfg\x1a").text, "a\nb\nc\nd\n\ne\ng");
}

TEST(Languages, CodesAndNamesBecomeThreeLetters) {
    const std::initializer_list<std::pair<const char*, const char*>> samples{
        {"en", "eng"},      {"pt-BR", "por"},   {"zh_Hant", "zho"}, {"ENG", "eng"},
        {"fre", "fre"},     {"fra", "fra"},     {"English", "eng"}, {"Français", "fra"},
        {"espanol", "spa"}, {"Русский", "rus"}, {"pob", "por"},     {"Brazilian Portuguese", "por"},
        {"qaa", "qaa"},     {"und", ""},        {"", ""},           {"1080p", ""},
        {"xx", ""},         {"Commentary", ""}};
    for (const auto& [name, code] : samples) {
        EXPECT_EQ(language_code(name), code) << name;
    }
    EXPECT_EQ(language_name("ger"), "German");
    EXPECT_EQ(language_name("deu"), "German");
    EXPECT_EQ(language_name("qaa"), "");
    EXPECT_EQ(language_name(""), "");
    EXPECT_EQ(language_locale("fre"), language_locale("fra"));
}

TEST(Languages, AFileNameGivesTheLanguageAndTheKind) {
    using format::Language;
    EXPECT_EQ(language_of_tags("en.forced"), (Language{"eng", "English", "", "", true}));
    EXPECT_EQ(language_of_tags("2_English.SDH"), (Language{"eng", "English", "", "", false, true}));
    EXPECT_EQ(language_of_tags("hi.en"), (Language{"eng", "English", "", "", false, true}));
    EXPECT_EQ(language_of_tags("hi"), (Language{"hin", "Hindi"}));
    EXPECT_EQ(language_of_tags("pt-BR.default"), (Language{"por", "Portuguese", "pt-BR"}));
    EXPECT_EQ(language_of_tags("Commentary.de"), (Language{"deu", "German", "Commentary"}));
    EXPECT_EQ(language_of_tags(""), Language{});
}

TEST(Nfo, AFilmReadsTheSameHoweverItWasSaved) {
    const std::string film =
        "<movie>\r\n<title>Amélie & Nino</title><outline>Short.</outline><year>2001</year>\r\n"
        "<plot>Caf&eacute; &amp; 1 < 2.<br />L&#8217;été.</plot><mpaa>US:Rated R</mpaa>\r\n"
        "<genre>Comedy / Romance</genre><genre>Comedy</genre><set><title>No</title></set></movie>";
    const format::Description expected{.heading = "Amélie & Nino",
                                       .summary = "Café & 1 < 2.\nL’été.",
                                       .year = 2001,
                                       .categories = {"Comedy", "Romance"},
                                       .age_rating = "R"};
    const auto declared = [&](const std::string& encoding) {
        return R"(<?xml version="1.0" encoding=")" + encoding + "\"?>\n" + film;
    };
    for (const std::string& file :
         {film, "\xef\xbb\xbf\n" + declared("UTF-8"), declared("ISO-8859-1"), declared("UTF-16"),
          saved_as(declared("UTF-8"), "CP1252"), saved_as(declared("UTF-8"), "UTF-16"),
          saved_as(declared("macintosh"), "MACINTOSH"), film + "\nhttps://a.example/?b=1&c=2"}) {
        EXPECT_EQ(nfo_of(file), expected) << file;
    }
}

TEST(Nfo, ASeriesAndItsEpisodes) {
    EXPECT_EQ(nfo_of("<tvshow><title>Show</title><season>-1</season><episode>26</episode>"
                     "<year>0</year><premiered>1999-03-28</premiered></tvshow>"),
              (format::Description{.year = 1999, .series = "Show"}));
    EXPECT_EQ(nfo_of("<episodedetails><title>A</title><showtitle>Show</showtitle><season>0</season>"
                     "<episode>3</episode><aired>28/03/1999</aired><plot>One.</plot>"
                     "</episodedetails><episodedetails><title>B</title><episode>4</episode>"
                     "<plot><![CDATA[Two & <3.]]></plot></episodedetails>"),
              (format::Description{"A / B", "One.\n\nTwo & <3.", 1999, {}, "", "Show", 0, 3}));
}

TEST(Nfo, OtherFilesGiveNothingAndEntitiesAreNotExpanded) {
    for (const char* file : {"", "https://a.example/tt1", "\xdb\xdb\xb2 notes", "<html></html>"}) {
        EXPECT_EQ(nfo_of(file), std::nullopt) << file;
    }
    EXPECT_EQ(nfo_of("<!DOCTYPE movie [<!ENTITY x 'y'>]><movie><title>&x;</title></movie>"),
              format::Description{.heading = "&x;"});
}

}  // namespace
}  // namespace sbvs::ingest::test
