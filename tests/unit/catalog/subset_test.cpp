// SPDX-License-Identifier: GPL-2.0
// Titles that keep to some of their array's disks.
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::HasSubstr;

class Subset : public testing::Test {
protected:
    std::string add(const std::string& name, const char* layout, Redundancy redundancy = {},
                    const Shape& shape = {{2, 1, 3}}) {
        return message_of(
            [&] { add_title(disks_, name, shape, parse_layout(layout), redundancy); });
    }

    MemoryDisks disks_ = make_array(std::vector(4, 8 * kMiB));
};

TEST_F(Subset, MustHaveTheDisksThatItNeeds) {
    EXPECT_THAT(add("a", "rotate@2-4"), HasSubstr("'films' has no disk 4"));
    EXPECT_THAT(add("a", "wide@0,3", Redundancy::kParity),
                HasSubstr("wide@0,3 has 2 working disks, and redundancy parity needs at least 3"));
    disks_.dead = 1;
    EXPECT_THAT(add("a", "single@1"), HasSubstr("has 0 working disks"));
    EXPECT_THAT(add("a", "rotate@0-1", Redundancy::kMirror), HasSubstr("has 1 working disk,"));
    EXPECT_EQ(add("a", "rotate@0-2", Redundancy::kMirror), "no error");
    EXPECT_EQ(check_array(disks_), Names{"a"});
}

TEST_F(Subset, IsFullThoughOtherDisksHaveRoom) {
    const Shape large{std::vector(8, 256U)};
    EXPECT_THAT(add("a", "rotate@2", {}, large), HasSubstr("6.50 MiB that is free for rotate@2"));
    EXPECT_EQ(add("a", "rotate@2-3", {}, large), "no error");
}

TEST_F(Subset, TitlesStartOnItsDisksInTurn) {
    for (const int disk : {2, 3, 2}) {
        const std::string name = std::to_string(Catalog(disks_, kArray).generation());
        add(name, "single@2-3");
        EXPECT_EQ(Catalog(disks_, kArray).index().titles.at(name).start_disk, disk);
    }
}

// An earlier release would drop the subset from the index, and spread the title when it moves it.
TEST_F(Subset, KeepsEarlierReleasesFromWritingForAsLongAsItIsUsed) {
    const auto features = [&] {
        return identity(read_labels(disks_).back()).value().write_features;
    };
    add("plain", "wide");
    EXPECT_EQ(features(), 0U);
    for (const char* layout : {"rotate@0-1", "wide:2"}) {
        add("a", layout);
        EXPECT_EQ(features(), 1U);
        remove_title(disks_, "a");
        EXPECT_EQ(features(), 0U);
    }
}

}  // namespace
}  // namespace sbvs::catalog::test
