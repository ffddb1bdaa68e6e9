// SPDX-License-Identifier: GPL-2.0
// Titles' extras, through everything that moves or repairs what an array stores.
#include "catalog/index/extras.hpp"

#include "catalog/index/stored.hpp"
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

class CatalogExtras : public testing::Test {
protected:
    CatalogExtras() {
        add_title(disks, "gap");
        Load(disks, "film", {{2, 1, 3, 1}}, {}, Redundancy::kMirror).commit({.poster = poster(1)});
        remove_title(disks, "gap");
    }

    static Bytes poster(std::uint8_t kind) { return Bytes(5000, kind); }
    static void set_poster(Disks& on, std::uint8_t kind) {
        MemoryWriter shared(on, kArray);
        TitleBatch batch(shared);
        batch.set_extras("film", {{Extra::kPoster, poster(kind)}});
        shared.with_lock([&](Catalog& catalog) { batch.commit(catalog); });
    }
    static Stored stored(Disks& on) {
        return Catalog(on, kArray).index().titles.at("film").extras.at(Extra::kPoster);
    }
    void expect_every_copy(std::uint8_t kind) {
        const Stored all = stored(disks);
        EXPECT_EQ(all.copies.size(), 3U);
        for (const Extents& copy : all.copies) {
            EXPECT_EQ(read_stored(disks, {all.size, all.crc, {copy}}), poster(kind));
        }
        check_array(disks);
    }

    MemoryDisks disks = make_array({8 * kMiB, 8 * kMiB, 8 * kMiB});
};

TEST_F(CatalogExtras, KeepEarlierReleasesFromChangingTheArray) {
    EXPECT_EQ(read_labels(disks)[0][0]->write_features, 16U);
    remove_title(disks, "film");
    EXPECT_EQ(read_labels(disks)[0][0]->write_features, 0U);
}

TEST_F(CatalogExtras, AKillLeavesTheOldOrTheNew) {
    at_every_step(
        disks, [](Disks& on) { set_poster(on, 2); },
        [](MemoryDisks& left, bool done) {
            const auto found = read_stored(left, stored(left));
            EXPECT_TRUE(found == poster(2) || (!done && found == poster(1)));
            check_array(left);
        });
}

TEST_F(CatalogExtras, AreScrubbedAndMoved) {
    const Stored before = stored(disks);
    disks.flip_bit(before.copies[1][0].disk, before.copies[1][0].offset + 9);
    EXPECT_EQ(scrub_array(disks).repairs, 1U);
    expect_every_copy(1);

    Catalog catalog(disks, kArray);
    reorganize(catalog, {"film"}, {[](auto&, auto&) {}, [](auto&, auto, auto) {}, is_block});
    EXPECT_NE(stored(disks), before);
    expect_every_copy(1);
}

TEST_F(CatalogExtras, AScrubDoesNotRepairOnesThatHaveChangedSince) {
    set_poster(disks, 2);
    const Stored before = stored(disks);
    disks.flip_bit(before.copies[1][0].disk, before.copies[1][0].offset + 9);
    bool changed = false;
    const auto use_the_place_again = [&](auto, auto) {
        if (!std::exchange(changed, true)) {
            set_poster(disks, 3);
            set_poster(disks, 4);
            EXPECT_EQ(stored(disks).copies[1], before.copies[1]);
        }
    };
    MemoryWriter shared(disks, kArray);
    scrub(shared, {is_block, use_the_place_again});
    expect_every_copy(4);
}

TEST_F(CatalogExtras, AreRebuiltEvenIfTheyChangeMeanwhile) {
    MemoryDisks replacement({8 * kMiB});
    bool changed = false;
    const auto change = [&](auto, auto) {
        if (!std::exchange(changed, true)) {
            set_poster(disks, 2);
        }
    };
    EXPECT_EQ(rebuild_onto(disks, 1, replacement, {is_block, change}), 0U);
    swap_in(disks, 1, replacement);
    expect_every_copy(2);
}

TEST_F(CatalogExtras, AChangeDoesNotMakeAnAbsentDiskStale) {
    disks.dead = 2;
    set_poster(disks, 2);
    disks.dead.reset();
    EXPECT_THAT(assemble(Catalog(disks, kArray).index(), candidates(disks)).absences,
                testing::IsEmpty());
    EXPECT_EQ(read_stored(disks, stored(disks)), poster(2));
}

}  // namespace
}  // namespace sbvs::catalog::test
