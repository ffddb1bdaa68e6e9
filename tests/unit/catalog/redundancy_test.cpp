// SPDX-License-Identifier: GPL-2.0
// Mirrors and parity: placing them, reading through them, scrubbing and rebuilding.
#include "catalog/read/track_reader.hpp"
#include "catalog/write/placement.hpp"
#include "fixture.hpp"
#include "util/system_error.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Key;

const Shape kShape{{2, 1, 7, 3, 1, 9, 4, 4, 1, 2, 5}, {1, 2}};

struct Scheme {
    const char* redundancy;
    const char* layout;
    std::size_t nr_disks;

    friend void PrintTo(const Scheme& scheme, std::ostream* out) {  // NOLINT: GoogleTest's name
        *out << scheme.redundancy << " " << scheme.layout << " " << scheme.nr_disks;
    }
};

class Guarded : public testing::TestWithParam<Scheme> {
protected:
    Guarded() { add("film"); }

    void add(const std::string& name) {
        add_title(disks_, name, kShape, parse_layout(GetParam().layout),
                  parse_redundancy(GetParam().redundancy));
    }

    void expect_to_survive_each_disk() {
        for (std::size_t disk = 0; disk < disks_.count(); ++disk) {
            MemoryDisks degraded = disks_;
            degraded.dead = disk;
            EXPECT_THAT(check_array(degraded), testing::Contains("film")) << disk;
        }
        const Title film = Catalog(disks_, kArray).index().titles.at("film");
        EXPECT_EQ(format_layout(film.layout), GetParam().layout);
        for (const Extent& extent : film.footprint) {
            EXPECT_TRUE(parse_layout(GetParam().layout).allows(extent.disk)) << extent.disk;
        }
    }

    Extents extents() { return Catalog(disks_, kArray).index().titles.at("film").extents(); }

    MemoryDisks disks_ = make_array(std::vector(GetParam().nr_disks, 8 * kMiB));
    MemoryDisks replacement_{{8 * kMiB}};
};

TEST_P(Guarded, IsWholeWithoutAnyOneDisk) {
    EXPECT_EQ(check_array(disks_), Names{"film"});
    expect_to_survive_each_disk();
}

TEST_P(Guarded, ScrubbingMendsAnyOnePage) {
    EXPECT_EQ(scrub_array(disks_).repairs, 0U);
    std::mt19937 random(1);
    for (const Extent& extent : extents()) {
        for (const bool unreadable : {false, true}) {
            const auto page = extent.offset + align_down(random() % extent.size);
            if (unreadable) {
                disks_.make_unreadable(extent.disk, page);
            } else {
                disks_.flip_bit(extent.disk, page + 9);
            }
            const ScrubReport findings = scrub_array(disks_);
            EXPECT_EQ(findings.repairs, 1U);
            EXPECT_THAT(findings.damaged, IsEmpty());
        }
    }
    EXPECT_EQ(scrub_array(disks_).repairs, 0U);
}

TEST_P(Guarded, AfterARebuildAnotherDiskCanFail) {
    disks_.dead = 1;
    EXPECT_EQ(rebuild_onto(disks_, 1, replacement_), 0U);
    swap_in(disks_, 1, replacement_);
    EXPECT_EQ(scrub_array(disks_).repairs, 0U);
    expect_to_survive_each_disk();
}

TEST_P(Guarded, StaysSoWhenItIsMoved) {
    add("other");
    const Extents before = extents();
    Catalog catalog(disks_, kArray);
    reorganize(catalog, {"other", "film"},
               {[](auto&, auto&) {}, [](auto&, auto, auto) {}, is_block});
    EXPECT_NE(extents(), before);
    EXPECT_EQ(scrub_array(disks_).repairs, 0U);
    expect_to_survive_each_disk();
}

INSTANTIATE_TEST_SUITE_P(
    Schemes, Guarded,
    testing::Values(Scheme{"mirror", "rotate", 2}, Scheme{"mirror", "wide", 3},
                    Scheme{"mirror", "decluster:3", 4}, Scheme{"mirror", "single", 3},
                    Scheme{"parity", "rotate", 3}, Scheme{"parity", "rotate", 7},
                    Scheme{"parity", "wide", 4}, Scheme{"mirror", "rotate@1,3", 4},
                    Scheme{"mirror", "wide:2", 5}, Scheme{"parity", "rotate@1-2,4", 5},
                    Scheme{"parity", "wide@0-1,3", 5}, Scheme{"parity", "wide:2@1-4", 6},
                    Scheme{"parity2", "rotate", 4}, Scheme{"parity2", "rotate", 7},
                    Scheme{"parity2", "wide", 5}, Scheme{"parity2", "wide:2@1-5", 6}));

// Lacks a second disk.
class TwoShort : public MemoryDisks {
public:
    TwoShort(const MemoryDisks& disks, std::size_t first, std::size_t second)
        : MemoryDisks(disks), second_(second) {
        dead = first;
    }

    bool present(std::size_t disk) const override { return disk != second_ && disk != dead; }

    void read(std::span<const Read> reads) override {
        if (std::ranges::count(reads, second_, &Read::disk) > 0) {
            throw SystemError(EIO, "dead disk");
        }
        MemoryDisks::read(reads);
    }

private:
    std::size_t second_;
};

std::size_t count_good_blocks(Disks& disks) {
    const Catalog catalog(disks, kArray);
    const Details details = read_details(catalog, "film");
    std::size_t count = 0;
    for (const sbvs_map& map : parse_maps(details.maps, catalog.index())) {
        read_track(disks, map, is_block, [&](ByteView block, const sbvs_block_id& id) {
            count += is_block(block, id, true) ? 1 : 0;
        });
    }
    return count;
}

// Random titles with parity2, on 4 to 8 disks. Each is tried with every ordered pair of its disks.
void for_every_pair(
    const std::function<void(MemoryDisks, const Shape&, std::uint16_t, std::uint16_t)>& attempt) {
    for (std::uint32_t seed = 0; seed < 8 && !testing::Test::HasFailure(); ++seed) {
        std::mt19937 random(seed);
        const std::size_t nr_disks = 4 + seed / 2 + seed / 6;
        Shape shape{std::vector<std::uint32_t>(7 + random() % 6), {1}};
        std::ranges::generate(shape[0], [&] { return 1 + random() % 9; });
        MemoryDisks disks = make_array(std::vector(nr_disks, 8 * kMiB));
        add_title(disks, "film", shape, {seed % 2 == 0 ? Layout::kRotate : Layout::kWide},
                  Redundancy::kParity2);
        for (std::size_t pair = 0; pair < nr_disks * nr_disks; ++pair) {
            const std::uint16_t first = pair / nr_disks;
            const std::uint16_t second = pair % nr_disks;
            SCOPED_TRACE(fmt::format("seed {}, disks {} and {}", seed, first, second));
            if (first != second) {
                attempt(disks, shape, first, second);
            }
        }
    }
}

// Damages every page of the title's blocks and guards on that disk. Returns how many there are.
std::size_t spoil_disk(MemoryDisks& disks, std::uint16_t disk, bool unreadable) {
    const Title film = Catalog(disks, kArray).index().titles.at("film");
    std::size_t count = 0;
    for (const Extent& extent : film.footprint) {
        for (auto page = extent.offset; extent.disk == disk && page < extent.end();
             page += SBVS_ALIGN, ++count) {
            unreadable ? disks.make_unreadable(disk, page) : disks.flip_bit(disk, page + disk);
        }
    }
    return count;
}

TEST(Parity2, IsReadAndRebuiltWithoutAnyTwoDisks) {
    for_every_pair([](MemoryDisks disks, const Shape& shape, auto first, auto second) {
        TwoShort degraded(disks, first, second);
        EXPECT_EQ(count_good_blocks(degraded), shape[0].size() + 1);

        for (const std::uint16_t member : {first, second}) {
            MemoryDisks replacement({8 * kMiB});
            disks.dead = second;
            EXPECT_EQ(rebuild_onto(member == first ? degraded : disks, member, replacement), 0U);
            swap_in(disks, member, replacement);
        }
        const ScrubReport findings = scrub_array(disks);
        EXPECT_EQ(findings.repairs + findings.damaged.size(), 0U);
    });
}

TEST(Parity2, ScrubbingRepairsAnyTwoDisksThatLieOrCannotBeRead) {
    for_every_pair([](MemoryDisks disks, const Shape&, auto first, auto second) {
        const std::size_t spoiled =
            spoil_disk(disks, first, false) + spoil_disk(disks, second, first < second);
        const ScrubReport findings = scrub_array(disks);
        EXPECT_EQ(findings.repairs > 0, spoiled > 0);
        EXPECT_THAT(findings.damaged, IsEmpty());
        EXPECT_EQ(scrub_array(disks).repairs, 0U);
    });
}

TEST(Parity2, AThirdDiskIsReportedAsDamage) {
    MemoryDisks disks = make_array(std::vector(5, 8 * kMiB));
    add_title(disks, "film", kShape, {}, Redundancy::kParity2);
    for (const std::uint16_t disk : {0, 2, 3}) {
        spoil_disk(disks, disk, false);
    }
    EXPECT_THAT(scrub_array(disks).damaged, ElementsAre(Key("film")));
}

TEST(Parity2, KeepsOlderReleasesOutForAsLongAsATitleHasIt) {
    MemoryDisks disks = make_array(std::vector(4, 8 * kMiB));
    const auto features = [&] { return identity(read_labels(disks).back())->read_features; };
    add_title(disks, "single", kShape, {}, Redundancy::kParity);
    EXPECT_EQ(features(), 0U);
    for (const char* name : {"a", "b"}) {
        add_title(disks, name, kShape, {}, Redundancy::kParity2);
    }
    remove_title(disks, "a");
    EXPECT_EQ(features(), 1U);
    remove_title(disks, "b");
    EXPECT_EQ(features(), 0U);
}

std::string disks_of_guards(Redundancy redundancy, std::size_t nr_disks, int nr_blocks) {
    Placement placement(make_index(std::vector(nr_disks, 8 * kMiB)), {}, redundancy);
    for (int block = 0; block < nr_blocks; ++block) {
        placement.next_block(0, SBVS_ALIGN).value();
    }
    std::string disks;
    for (const Guard& guard : placement.guards(0)) {
        disks += std::to_string(guard.place.disk);
    }
    return disks;
}

TEST(Redundancy, ReplicasFormAChainAndParityIsSpreadEvenly) {
    EXPECT_EQ(disks_of_guards(Redundancy::kMirror, 4, 6), "123012");
    EXPECT_EQ(disks_of_guards(Redundancy::kParity, 4, 12), "3210");
    EXPECT_EQ(disks_of_guards(Redundancy::kParity, 8, 32), "40516273");
}

TEST(Redundancy, IsRefusedWhereItCannotBeHad) {
    MemoryDisks disks = make_array({8 * kMiB, 8 * kMiB});
    const auto refusal = [&](const char* layout, Redundancy redundancy) {
        return message_of([&] { add_title(disks, "a", kShape, parse_layout(layout), redundancy); });
    };
    EXPECT_THAT(refusal("rotate", Redundancy::kParity), HasSubstr("at least 3 working disks"));
    EXPECT_THAT(refusal("single", Redundancy::kParity), HasSubstr("rotate or wide"));
    EXPECT_THAT(refusal("rotate", Redundancy::kParity2), HasSubstr("at least 4 working disks"));
    EXPECT_THAT(refusal("decluster:2", Redundancy::kParity2), HasSubstr("parity2 needs the"));
    disks.dead = 0;
    EXPECT_THAT(refusal("rotate", Redundancy::kMirror), HasSubstr("2 working disks, not 1"));
}

class Mixed : public testing::Test {
protected:
    Mixed() {
        add_title(disks_, "bare", kShape);
        add_title(disks_, "safe", kShape, {}, Redundancy::kParity);
    }

    MemoryDisks disks_ = make_array(std::vector(3, 8 * kMiB));
    MemoryDisks replacement_{{8 * kMiB}};
};

TEST_F(Mixed, ScrubbingMendsTheIndexAndNamesWhatItCannot) {
    const Catalog catalog(disks_, kArray);
    const Extent piece = catalog.index().titles.at("bare").footprint.front();
    disks_.flip_bit(piece.disk, piece.offset);
    disks_.flip_bit(1, catalog.index().area_offset(catalog.generation()));
    const ScrubReport findings = scrub_array(disks_);
    EXPECT_EQ(findings.repairs, 1U);
    EXPECT_THAT(findings.damaged, ElementsAre(testing::Pair("bare", HasSubstr("1 of its 13"))));
}

TEST_F(Mixed, ADeadDiskCostsOnlyTheBareTitle) {
    disks_.dead = 0;
    EXPECT_GT(rebuild_onto(disks_, 0, replacement_), 0U);
    swap_in(disks_, 0, replacement_);
    EXPECT_THAT(scrub_array(disks_).damaged, ElementsAre(Key("bare")));
}

TEST_F(Mixed, ReplacingALivingDiskLosesNothing) {
    EXPECT_EQ(rebuild_onto(disks_, 0, replacement_), 0U);
    swap_in(disks_, 0, replacement_);
    EXPECT_THAT(scrub_array(disks_).damaged, IsEmpty());
}

TEST_F(Mixed, AStaleDiskThatReplacesItselfKeepsWhatItHad) {
    replacement_.copy_disk(0, disks_, 0);
    disks_.dead = 0;
    add_title(disks_, "later");
    EXPECT_EQ(rebuild_onto(disks_, 0, replacement_), 0U);
    swap_in(disks_, 0, replacement_);
    EXPECT_EQ(check_array(disks_), (Names{"bare", "later", "safe"}));
}

TEST_F(Mixed, ARebuildThatIsCutAnywhereGoesOnAndDoesLess) {
    const auto run = [&](Disks& replacement) { rebuild_onto(disks_, 2, replacement); };
    std::mt19937 random(1);
    std::set<std::uint64_t> rewritten;
    at_every_step(replacement_, run, [&](MemoryDisks& replacement, bool) {
        replacement.cut_power(random);
        const std::uint64_t before = replacement.bytes_written();
        run(replacement);
        rewritten.insert(replacement.bytes_written() - before);
        MemoryDisks disks = disks_;
        swap_in(disks, 2, replacement);
        const ScrubReport findings = scrub_array(disks);
        EXPECT_EQ(findings.repairs + findings.damaged.size(), 0U);
    });
    EXPECT_GE(rewritten.size(), 5U);
    EXPECT_EQ(*rewritten.begin(), 4 * SBVS_ALIGN);  // the index, the labels and the checkpoint
}

TEST_F(Mixed, ARebuildGoesOnAfterTheCatalogHasChanged) {
    rebuild_onto(disks_, 2, replacement_);
    EXPECT_TRUE(find_rebuild(Catalog(disks_, kArray), 2, replacement_));
    EXPECT_FALSE(find_rebuild(Catalog(disks_, kArray), 1, replacement_));
    add_title(disks_, "later");
    EXPECT_TRUE(find_rebuild(Catalog(disks_, kArray), 2, replacement_));
    rebuild_onto(disks_, 2, replacement_);
    swap_in(disks_, 2, replacement_);
    EXPECT_EQ(check_array(disks_), (Names{"bare", "later", "safe"}));
}

// The cut commit may have reached only the disk that is then away for a while.
TEST_F(Mixed, ADiskThatComesBackWithACutCommitChangesNothing) {
    remove_title(disks_, "bare");
    const auto add = [](Disks& disks) { add_title(disks, "cut", kShape, {}, Redundancy::kMirror); };
    at_every_step(disks_, add, [&](MemoryDisks& disks, bool) {
        disks.dead = 0;
        add_title(disks, "later", kShape, {}, Redundancy::kMirror);
        const Index index = Catalog(disks, kArray).index();
        disks.dead.reset();
        EXPECT_EQ(Catalog(disks, kArray).index(), index);
    });
}

}  // namespace
}  // namespace sbvs::catalog::test
