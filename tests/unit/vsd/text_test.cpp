// SPDX-License-Identifier: GPL-2.0
// Nothing that a title or a viewer says reaches a reply or the log as a control character.
#include "util/text.hpp"

#include "../util/hostile_text.hpp"
#include "fixture.hpp"
#include "rtsp/sdp.hpp"
#include "rtsp/url.hpp"

namespace sbvs::vsd::test {

using sbvs::test::kEscaped;
using sbvs::test::kHostile;
using testing::HasSubstr;

namespace {

void expect_printable(std::string_view text, std::string_view line_end) {
    for (std::size_t end = 0; (end = text.find(line_end)) != std::string_view::npos;) {
        EXPECT_TRUE(is_printable(text.substr(0, end))) << printable(text.substr(0, end));
        text.remove_prefix(end + line_end.size());
    }
    EXPECT_EQ(printable(text), "");
}

// The reader and the URLs refuse C0 and DEL, so this is the most that a viewer can say.
const std::string kSayable = kHostile.substr(kHostile.find('\xc2'));

}  // namespace

TEST_F(Vsd, ATitlesNameIsEscapedButStaysText) {
    module.library = {make_title("七人" + kSayable)};
    url = "rtsp://server/" + rtsp::percent_encode(module.library[0].name);
    const std::string shown = "七人" + printable(kSayable);

    ASSERT_EQ(ask("DESCRIBE"), 200);
    EXPECT_THAT(peer.response.body, HasSubstr("\r\ns=" + shown + "\r\n"));
    expect_printable(to_string(peer.response), "\r\n");

    testing::internal::CaptureStderr();
    set_up(kUdp);
    sessions.close_all(kHostile);
    const std::string log = testing::internal::GetCapturedStderr();
    EXPECT_THAT(log, HasSubstr("'" + shown + "' to "));
    EXPECT_THAT(log, HasSubstr(": " + kEscaped + "\n"));
    expect_printable(log, "\n");
}

TEST_F(Vsd, EveryLineOfAnSdpIsEscaped) {
    const rtsp::Description description{.name = kHostile, .origin = kHostile, .control = kHostile};
    expect_printable(to_string(description), "\r\n");
}

TEST_F(Vsd, NoPartOfARequestComesBackRaw) {
    const std::string usual = url;
    const auto ask_all = [&](const rtsp::Headers& headers, const std::string& body) {
        for (const char* method : {"OPTIONS", "DESCRIBE", "SETUP", "PLAY", "PAUSE", "GET_PARAMETER",
                                   "SET_PARAMETER", kSayable.c_str()}) {
            rtsp::Headers all = headers;
            all.add("Transport", kUdp);
            ask(method, all, body);
            expect_printable(to_string(peer.response), "\r\n");
        }
    };

    testing::internal::CaptureStderr();
    for (const char* form : {"{}", "rtsp://{}/Film", "rtsp://server:{}/Film", "rtsp://server/{}",
                             "rtsp://{}@server/Film", "rtsp://server/Film?array={}",
                             "rtsp://server/Film?rendition={}"}) {
        url = fmt::format(fmt::runtime(form), kSayable);
        ask_all({}, "");
    }
    url = usual;
    for (const char* name :
         {"Transport", "Range", "Scale", "Speed", "Require", "Session", "User-Agent"}) {
        ask_all({{name, kSayable}}, "");
    }
    ask_all({{"Transport", fmt::format("{};destination={}", kUdp, kSayable)}}, "");
    ask_all({}, kHostile);
    ask_all({}, "hold: " + kSayable);
    config.authentication = Authentication();
    ask_all({{"Authorization", fmt::format(R"(Digest username="{}", realm="sbvs", nonce="1", )"
                                           R"(uri="/", response="0")",
                                           kSayable)}},
            "");
    expect_printable(testing::internal::GetCapturedStderr(), "\n");
}

}  // namespace sbvs::vsd::test
