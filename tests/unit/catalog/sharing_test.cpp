// SPDX-License-Identifier: GPL-2.0
// Loads, removals, rebuilds and scrubs that run at once, and what they record of lost blocks.
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Key;

const Shape kLong{std::vector(24, 64U)};

Title entry_of(Disks& disks, const std::string& name) {
    return Catalog(disks, kArray).index().titles.at(name);
}

class Sharing : public testing::Test {
protected:
    MemoryDisks disks_ = make_array(std::vector(3, 8 * kMiB));
    MemoryDisks replacement_{{8 * kMiB}};
    std::mt19937 random_{1};
};

TEST_F(Sharing, InterleavedLoadsAndRemovalsNeverTouchEachOthersSpace) {
    std::map<std::string, Load> loads;
    std::set<std::string> stored;
    for (int step = 0; step < 400; ++step) {
        if (loads.size() < 3) {
            const std::string name = std::to_string(step);
            const Shape shape{std::vector<std::uint32_t>(1 + random_() % 12, 1 + random_() % 24)};
            loads.try_emplace(name, disks_, name, shape, Layout(), Redundancy(random_() % 3));
        }
        const auto load = std::next(loads.begin(), random_() % loads.size());
        if (!load->second.add_block()) {
            if (random_() % 8 != 0) {
                load->second.commit();
                stored.insert(load->first);
            }
            loads.erase(load);
        }
        if (stored.size() > 8) {
            remove_title(disks_, stored.extract(std::next(stored.begin(), random_() % 8)).value());
        }
        if (step % 100 == 99) {
            ASSERT_EQ(check_array(disks_), Names(stored.begin(), stored.end()));
        }
    }
}

TEST_F(Sharing, ALoadLocksSeldomAndCanStillFillTheArray) {
    Load load(disks_, "all", {std::vector(3 * 205, 8U)});
    load.commit();
    EXPECT_LT(load.nr_locks(), 50);
    const FreeSpace space(Catalog(disks_, kArray).index());
    EXPECT_LT(space.total_free(), space.total_capacity() / 50);
}

TEST_F(Sharing, OfTwoLoadsOfOneNameTheSecondToFinishIsRefused) {
    Load first(disks_, "same", kLong);
    add_title(disks_, "same");
    EXPECT_THAT(message_of([&] { first.commit(); }), HasSubstr("already has a title 'same'"));
    EXPECT_THAT(check_array(disks_), ElementsAre("same"));
}

TEST_F(Sharing, ALoadFailsIfItsDiskWasAwayEvenForAMoment) {
    Load load(disks_, "film", {{1, 1, 1, 1}});
    for (int block = 0; block < 3; ++block) {
        load.add_block();
    }
    disks_.dead = 1;
    Catalog(disks_, kArray).prepare_to_write();
    disks_.dead.reset();
    EXPECT_THAT(message_of([&] { load.commit(); }), HasSubstr("disk 1 of array 'films' was lost"));
}

TEST_F(Sharing, APowerCutAtAnyStepOfTwoLoadsAndARemovalLosesNothing) {
    add_title(disks_, "old");
    const auto change = [](Disks& disks) {
        Load first(disks, "first", {{2, 1, 3}});
        first.add_block();
        remove_title(disks, "old");
        add_title(disks, "second");
        first.commit();
    };
    std::set<Names> seen;
    at_every_step(disks_, change, [&](MemoryDisks& disks, bool) {
        disks.cut_power(random_);
        seen.insert(check_array(disks));
    });
    EXPECT_EQ(seen, (std::set<Names>{{"old"}, {}, {"second"}, {"first", "second"}}));
}

// The new title takes the space of one that the rebuild has yet to read, and sorts before it.
TEST_F(Sharing, ARebuildFollowsLoadsAndRemovals) {
    for (const bool dead : {false, true}) {
        MemoryDisks disks = disks_;
        MemoryDisks replacement = replacement_;
        add_title(disks, "m", kLong, {}, Redundancy::kParity);
        add_title(disks, "z", {{8, 8, 8}}, {}, Redundancy::kMirror);
        disks.dead = dead ? std::optional(1) : std::nullopt;
        int calls = 0;
        const auto meanwhile = [&](auto, auto) {
            if (calls++ == 0) {
                remove_title(disks, "z");
                add_title(disks, "a", {{8, 8, 8, 8}}, {}, Redundancy::kMirror);
            }
        };
        EXPECT_EQ(rebuild_onto(disks, 1, replacement, {is_block, meanwhile}), 0U);
        swap_in(disks, 1, replacement);
        const ScrubReport findings = scrub_array(disks);
        EXPECT_EQ(findings.repairs + findings.damaged.size(), 0U);
        EXPECT_THAT(check_array(disks), ElementsAre("a", "m"));
    }
}

TEST_F(Sharing, AWorkingDiskIsNotSwappedFromUnderALoad) {
    std::optional<Load> load(std::in_place, disks_, "film", kLong);
    load->add_block();
    const auto finish_load = [&] {
        load.value().commit();
        load.reset();
    };
    rebuild_onto(disks_, 0, replacement_, {.check = is_block, .await_loads = finish_load});
    swap_in(disks_, 0, replacement_);
    EXPECT_THAT(check_array(disks_), ElementsAre("film"));
}

TEST_F(Sharing, AScrubRepairsNothingInSpaceThatHasBeenUsedAgain) {
    add_title(disks_, "old", {{1, 1, 1}}, {}, Redundancy::kMirror);
    const Extent piece = entry_of(disks_, "old").footprint.front();
    disks_.flip_bit(piece.disk, piece.offset);
    int calls = 0;
    const auto meanwhile = [&](auto, auto) {
        if (calls++ == 0) {
            remove_title(disks_, "old");
            add_title(disks_, "old", {{2, 2, 2}});
        }
    };
    MemoryWriter writer(disks_, kArray);
    const ScrubReport findings = scrub(writer, {is_block, meanwhile});
    EXPECT_EQ(findings.repairs + findings.damaged.size(), 0U);
    EXPECT_THAT(check_array(disks_), ElementsAre("old"));
}

class LostBlocks : public Sharing {
protected:
    LostBlocks() {
        add_title(disks_, "bare", {{1, 1, 1, 1, 1, 1}});
        add_title(disks_, "safe", {{1, 1, 1, 1, 1, 1}}, {}, Redundancy::kMirror);
    }

    static Names damaged(Disks& disks) {
        const Catalog catalog(disks, kArray);
        Names names;
        for (const auto& [name, title] : catalog.index().titles) {
            if (title.lost_blocks > 0) {
                names.push_back(name);
            }
        }
        EXPECT_EQ(read_labels(disks)[0][0]->write_features & kFeatureLostBlocks,
                  names.empty() ? 0 : kFeatureLostBlocks);
        return names;
    }
};

TEST_F(LostBlocks, AreRecordedWithTheReplacementAndOutliveChecksAndMoves) {
    disks_.dead = 1;
    EXPECT_EQ(rebuild_onto(disks_, 1, replacement_), 2U);
    EXPECT_THAT(damaged(disks_), IsEmpty()) << "the disk may still come back";
    swap_in(disks_, 1, replacement_);
    EXPECT_THAT(damaged(disks_), ElementsAre("bare"));

    EXPECT_THAT(scrub_array(disks_).damaged, ElementsAre(Key("bare")));
    Catalog catalog(disks_, kArray);
    reorganize(catalog, {"safe", "bare"},
               {[](auto&, auto&) {}, [](auto&, auto, auto) {}, is_block});
    EXPECT_EQ(entry_of(disks_, "bare").lost_blocks, 2U);

    remove_title(disks_, "bare");
    add_title(disks_, "bare");
    EXPECT_THAT(damaged(disks_), IsEmpty());
}

TEST_F(LostBlocks, AreRecordedWhenASecondDiskErrsDuringARebuild) {
    remove_title(disks_, "bare");
    for (const Extent& extent : entry_of(disks_, "safe").footprint) {
        for (auto page = extent.offset; extent.disk == 2 && page < extent.end();
             page += SBVS_ALIGN) {
            disks_.make_unreadable(2, page);
        }
    }
    disks_.dead = 1;
    EXPECT_GT(rebuild_onto(disks_, 1, replacement_), 0U);
    swap_in(disks_, 1, replacement_);
    EXPECT_THAT(damaged(disks_), ElementsAre("safe"));
}

TEST_F(LostBlocks, AreTriedAgainIfTheDiskIsBackBeforeTheRebuildEnds) {
    disks_.dead = 1;
    const auto come_back = [&](auto done, auto total) {
        if (done == total) {
            disks_.dead.reset();
        }
    };
    EXPECT_EQ(rebuild_onto(disks_, 1, replacement_, {is_block, come_back}), 0U);
    swap_in(disks_, 1, replacement_);
    EXPECT_THAT(check_array(disks_), ElementsAre("bare", "safe"));
    EXPECT_THAT(damaged(disks_), IsEmpty());
    EXPECT_EQ(read_labels(disks_)[0][0]->write_features, kFeatureDepartures);
}

TEST_F(LostBlocks, OfARebuildThatWasGivenUpAreNotHeldAgainstTheSparesNextOne) {
    const Uuid spare = random_uuid();
    Catalog catalog(disks_, kArray);
    catalog.label_new_disk(replacement_, spare);
    Index index = catalog.index();
    index.spares.push_back({spare, 8 * kMiB});
    index.titles.at("bare").unrebuilt[spare] = 2;
    catalog.commit(index);
    begin_rebuild(catalog, 2, replacement_, {{}, kMiB});
    EXPECT_THAT(entry_of(disks_, "bare").unrebuilt, IsEmpty());
}

TEST_F(LostBlocks, AreNotRecordedUnlessASecondReadingFindsThemToo) {
    const Extent piece = entry_of(disks_, "bare").footprint.front();
    disks_.flip_bit(piece.disk, piece.offset);
    int calls = 0;
    const auto recover = [&](auto, auto) {
        if (calls++ == 0) {
            disks_.flip_bit(piece.disk, piece.offset);
        }
    };
    MemoryWriter writer(disks_, kArray);
    EXPECT_THAT(scrub(writer, {is_block, recover}).damaged, IsEmpty());
}

// Whichever of the disks the power fails on, the rebuild goes on and no loss is forgotten.
TEST_F(LostBlocks, SurviveAPowerCutAtAnyStepOfTheRebuild) {
    disks_.dead = 1;
    const auto go_on = [&](MemoryDisks disks, MemoryDisks replacement) {
        disks.cut_power(random_);
        replacement.cut_power(random_);
        EXPECT_EQ(rebuild_onto(disks, 1, replacement), 2U);
        swap_in(disks, 1, replacement);
        EXPECT_THAT(damaged(disks), ElementsAre("bare"));
        EXPECT_EQ(scrub_array(disks).repairs, 0U);
    };
    MemoryDisks other = disks_;
    at_every_step(
        disks_, [&](Disks& disks) { rebuild_onto(disks, 1, other = replacement_); },
        [&](MemoryDisks& disks, bool) { go_on(disks, other); });
    at_every_step(
        replacement_, [&](Disks& replacement) { rebuild_onto(other = disks_, 1, replacement); },
        [&](MemoryDisks& replacement, bool) { go_on(other, replacement); });
}

TEST_F(LostBlocks, AreRecordedByTheVeryCommitThatSeatsTheReplacement) {
    disks_.dead = 1;
    rebuild_onto(disks_, 1, replacement_);
    const Uuid old = Catalog(disks_, kArray).index().members[1].uuid;
    disks_.copy_disk(1, replacement_, 0);
    disks_.dead.reset();
    at_every_step(
        disks_, [](Disks& disks) { Catalog(disks, kArray).recover(); },
        [&](MemoryDisks& disks, bool) {
            disks.cut_power(random_);
            const Index index = Catalog(disks, kArray).index();
            const bool seated = index.members[1].uuid != old;
            EXPECT_EQ(index.titles.at("bare").lost_blocks, seated ? 2U : 0U);
            EXPECT_EQ(assemble(index, candidates(disks)).absences.size(), seated ? 0U : 1U);
        });
}

TEST_F(LostBlocks, AreNotBlamedOnADiskThatIsAbsentOrGoesDuringTheCheck) {
    MemoryWriter writer(disks_, kArray);
    const ScrubReport findings = scrub(writer, {is_block, [&](auto, auto) { disks_.dead = 1; }});
    EXPECT_THAT(findings.damaged, IsEmpty());
    EXPECT_THAT(findings.incomplete, ElementsAre(testing::Pair("bare", HasSubstr("2 of its 6"))));
    EXPECT_FALSE(Catalog(disks_, kArray).index().members[1].left_out);
}

TEST_F(LostBlocks, AreRecordedByACheckWhereverThePowerIsCut) {
    const Extent piece = entry_of(disks_, "bare").footprint.front();
    const Extent mirrored = entry_of(disks_, "safe").footprint.front();
    disks_.flip_bit(piece.disk, piece.offset);
    disks_.flip_bit(mirrored.disk, mirrored.offset);
    at_every_step(disks_, scrub_array, [&](MemoryDisks& disks, bool done) {
        disks.cut_power(random_);
        EXPECT_TRUE(!done || entry_of(disks, "bare").lost_blocks == 1);
        EXPECT_THAT(scrub_array(disks).damaged, ElementsAre(Key("bare")));
    });
}

TEST_F(LostBlocks, AreForgottenOnlyWhenTheyHaveBeenReadBackWhole) {
    const Extent piece = entry_of(disks_, "bare").footprint.front();
    disks_.flip_bit(piece.disk, piece.offset);
    scrub_array(disks_);
    disks_.flip_bit(piece.disk, piece.offset);
    disks_.dead = piece.disk;
    EXPECT_THAT(scrub_array(disks_).damaged, ElementsAre(Key("bare")));
    disks_.dead.reset();
    EXPECT_THAT(scrub_array(disks_).damaged, IsEmpty());
    EXPECT_THAT(damaged(disks_), IsEmpty());
}

}  // namespace
}  // namespace sbvs::catalog::test
