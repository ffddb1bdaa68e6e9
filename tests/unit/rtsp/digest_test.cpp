// SPDX-License-Identifier: GPL-2.0
#include "rtsp/digest.hpp"

#include <gtest/gtest.h>

using namespace sbvs::rtsp;

// The example of RFC 2617, 3.5.
TEST(Digest, MatchesTheStandard) {
    const auto credentials = parse_credentials(
        R"(Digest username="Mufasa", realm="testrealm@host.com", )"
        R"(nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093", uri="/dir/index.html", qop=auth, )"
        R"(nc=00000001, cnonce="0a4f113b", response="6629fae49393a05397450978507c4ef1")");
    ASSERT_TRUE(credentials);
    const auto hash = password_hash("Mufasa", "testrealm@host.com", "Circle Of Life");
    EXPECT_TRUE(proves_password(*credentials, hash, "GET"));
    EXPECT_FALSE(proves_password(*credentials, hash, "PUT"));
    EXPECT_FALSE(proves_password(*credentials, password_hash("Mufasa", "", ""), "GET"));
}

TEST(Digest, AnAnswerSurvivesTheWireWithOrWithoutQop) {
    for (const bool qop : {false, true}) {
        const Challenge challenge{R"(a "b", c\)", random_token(16), "o", qop, true};
        EXPECT_EQ(parse_challenge(to_string(challenge)), challenge);
        const auto sent = answer_challenge(challenge, "u", "p", "PLAY", "rtsp://h/a,b", 17);
        EXPECT_EQ(sent.count, qop ? "00000011" : "");
        EXPECT_EQ(parse_credentials(to_string(sent)), sent);
        EXPECT_TRUE(proves_password(sent, password_hash("u", challenge.realm, "p"), "PLAY"));
    }
}

TEST(Digest, OtherSchemesAndMissingFieldsAreRefused) {
    EXPECT_FALSE(parse_challenge(R"(Basic realm="r", nonce="n")"));
    EXPECT_FALSE(parse_challenge(R"(Digest realm="r", nonce="n", algorithm=SHA-256)"));
    EXPECT_FALSE(parse_credentials(R"(Digest username="u", realm="r", nonce="n", uri="/")"));
}
