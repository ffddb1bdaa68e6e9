// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/details.hpp"
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::HasSubstr;

class CatalogTest : public testing::Test {
protected:
    CatalogTest() {
        add_title(disks_, "a");
        add_title(disks_, "b");
    }

    Catalog open() { return {disks_, kArray}; }
    Label head() { return read_labels(disks_)[0][0].value(); }
    std::string failure() {
        return message_of([&] { check_array(disks_); });
    }

    void relabel(const std::function<void(Label&)>& change) {
        const auto labels = read_labels(disks_);
        for (std::size_t disk = 0; disk < labels.size(); ++disk) {
            Label label = labels[disk][0].value();
            change(label);
            for (const std::uint64_t offset : kLabelOffsets) {
                disks_.overwrite(disk, offset, encode_label(label));
            }
        }
    }

    const Names both_{"a", "b"};
    MemoryDisks disks_ = make_array({8 * kMiB, 9 * kMiB, 10 * kMiB, 8 * kMiB});
};

TEST_F(CatalogTest, KeepsWhatWasAdded) {
    EXPECT_EQ(check_array(disks_), both_);
    EXPECT_EQ(open().generation(), 3U);
    EXPECT_EQ(open().index().titles.at("a").duration, std::chrono::seconds(4));
    EXPECT_EQ(read_details(open(), "b").contents.at(1), Names{"video of b"});
}

TEST_F(CatalogTest, RefusesADuplicateOrBadName) {
    EXPECT_THAT(message_of([&] { add_title(disks_, "a"); }), HasSubstr("already has a title 'a'"));
    EXPECT_THAT(message_of([&] { add_title(disks_, ""); }), HasSubstr("1 to 255 bytes"));
    EXPECT_THAT(message_of([&] { add_title(disks_, std::string(256, 'x')); }), HasSubstr("256"));
    EXPECT_THAT(message_of([&] { add_title(disks_, "x\ny"); }), HasSubstr("'x\\x0ay'"));
    add_title(disks_, std::string(255, 'x'));
    add_title(disks_, "é /");
    EXPECT_EQ(check_array(disks_), (Names{"a", "b", std::string(255, 'x'), "é /"}));
}

TEST_F(CatalogTest, AnAddDoesNotRewriteOtherTitlesMaps) {
    const auto cost_of_add = [&](const std::string& name) {
        const std::uint64_t before = disks_.bytes_written();
        add_title(disks_, name);
        return disks_.bytes_written() - before;
    };
    const std::uint64_t first = cost_of_add("c");
    add_title(disks_, "long", {std::vector<std::uint32_t>(1000, 1)});
    EXPECT_EQ(cost_of_add("d"), first);
}

TEST_F(CatalogTest, AReaderOvertakenByTwoCommitsStartsAgain) {
    disks_.after_read = [&] {
        add_title(disks_, "c");
        remove_title(disks_, "a");
    };
    EXPECT_EQ(open().generation(), 5U);
}

TEST_F(CatalogTest, AWriterWithAnOldViewIsStopped) {
    Catalog old = open();
    add_title(disks_, "c");
    EXPECT_THAT(message_of([&] { old.commit(old.index()); }), HasSubstr("changed"));
    EXPECT_EQ(check_array(disks_).size(), 3U);
}

TEST_F(CatalogTest, OneLabelOfEachDiskIsEnoughAndTheOtherIsMended) {
    disks_.flip_bit(0, kLabelOffsets[0] + 130);
    disks_.flip_bit(1, kLabelOffsets[1] + kLabelSize - 1);
    disks_.make_unreadable(2, kLabelOffsets[0]);
    EXPECT_FALSE(read_labels(disks_)[0][0] || read_labels(disks_)[1][1]);
    EXPECT_EQ(check_array(disks_), both_);

    open().prepare_to_write();
    for (const LabelPair& pair : read_labels(disks_)) {
        EXPECT_TRUE(pair[0] && pair[0] == pair[1]);
    }
}

TEST_F(CatalogTest, OneCopyOfTheIndexIsEnoughAndAnOlderIsNeverUsed) {
    disks_.flip_bit(0, head().index_offset);
    disks_.make_unreadable(1, head().index_offset);
    disks_.flip_bit(2, head().index_offset + head().index_size - 1);
    EXPECT_EQ(check_array(disks_), both_);
    disks_.flip_bit(3, head().index_offset + 40);
    EXPECT_THAT(failure(), HasSubstr("array 'films' is damaged: no disk has a good copy"));
}

TEST_F(CatalogTest, OneCopyOfTheMapsIsEnoughAndLosingAllCostsOneTitle) {
    const auto copies = open().index().titles.at("a").details.copies;
    ASSERT_EQ(copies.size(), 3U);
    disks_.make_unreadable(copies[0][0].disk, copies[0][0].offset);
    disks_.flip_bit(copies[1][0].disk, copies[1][0].offset + 100);
    EXPECT_EQ(check_array(disks_), both_);

    disks_.flip_bit(copies[2][0].disk, copies[2][0].offset);
    Names outcomes;
    read_details(
        open(), both_, [&](const std::string& name, const Details&) { outcomes.push_back(name); },
        [&](const Damaged& damage) { outcomes.emplace_back(damage.what()); });
    EXPECT_THAT(outcomes, testing::ElementsAre(HasSubstr("title 'a' is damaged"), "b"));

    add_title(disks_, "c");
    remove_title(disks_, "a");
    EXPECT_EQ(check_array(disks_), (Names{"b", "c"}));
}

TEST_F(CatalogTest, MapsThatClaimOtherSpaceThanTheIndexAreRefused) {
    Index index = open().index();
    index.titles.at("a").footprint.pop_back();
    open().commit(index);
    EXPECT_THAT(failure(), HasSubstr("its maps and the index disagree"));
}

TEST_F(CatalogTest, OverlappingTitlesStopLoads) {
    Index index = open().index();
    index.titles["twin"] = index.titles.at("a");
    open().commit(index);
    EXPECT_THAT(message_of([&] { add_title(disks_, "c"); }), HasSubstr("titles overlap"));
}

TEST_F(CatalogTest, ANewerVersionIsRefusedByName) {
    relabel([](Label& label) { label.version = 2; });
    EXPECT_THAT(message_of<Unsupported>([&] { open(); }),
                HasSubstr("'films' has catalog version 2"));
}

TEST_F(CatalogTest, UnknownFeaturesForbidWritingOrReading) {
    relabel([](Label& label) { label.write_features = kWriteFeatures + 1; });
    const std::uint64_t written = disks_.bytes_written();
    EXPECT_EQ(check_array(disks_), both_);
    EXPECT_THAT(message_of<Unsupported>([&] { add_title(disks_, "c"); }), HasSubstr("not change"));
    EXPECT_EQ(disks_.bytes_written(), written);

    relabel([](Label& label) { label.read_features = 8; });
    EXPECT_THAT(message_of<Unsupported>([&] { open(); }), HasSubstr("(0x8)"));
}

TEST_F(CatalogTest, ALabelThatPointsNowhereIsDamage) {
    relabel([](Label& label) { label.index_size = UINT32_MAX; });
    EXPECT_THAT(message_of<Damaged>([&] { open(); }), HasSubstr("points nowhere"));
}

TEST_F(CatalogTest, AFullIndexRefusesAddsButNotRemovals) {
    Index index = open().index();
    Title filler = index.titles.at("a");
    filler.footprint.clear();
    for (int i = 0; i < 2000; ++i) {
        index.titles[std::to_string(i)] = filler;
    }
    EXPECT_THAT(message_of<Full>([&] { open().commit(index); }), HasSubstr("catalog of array"));
    EXPECT_EQ(check_array(disks_), both_);
    remove_title(disks_, "a");
    EXPECT_EQ(check_array(disks_), Names{"b"});
}

TEST_F(CatalogTest, MembersAreKnownInAnyOrder) {
    MemoryDisks moved = disks_;
    for (std::uint16_t disk = 0; disk < 4; ++disk) {
        moved.copy_disk((disk + 1) % 4, disks_, disk);
    }
    Catalog catalog(moved, kArray);
    EXPECT_THAT(assemble(catalog.index(), candidates(moved)).places,
                testing::ElementsAre(1, 2, 3, 0));
    EXPECT_THAT(message_of([&] { catalog.prepare_to_write(); }), HasSubstr("another disk's label"));
}

TEST_F(CatalogTest, AMissingClonedOrShrunkMemberIsNamed) {
    const auto refusal = [&](const std::function<void(std::vector<Candidate>&)>& change) {
        auto found = candidates(disks_);
        change(found);
        return message_of([&] {
            for (const std::string& absence : assemble(open().index(), found).absences) {
                throw Failed("{}", absence);
            }
        });
    };
    EXPECT_THAT(refusal([](auto& found) { found.pop_back(); }), HasSubstr("disk 3 (8.00 MiB"));
    EXPECT_THAT(refusal([](auto& found) {
                    found.push_back({"copy", 0, found[1].labels});
                }),
                HasSubstr("disk1 and copy are both disk 1"));
    EXPECT_THAT(refusal([](auto& found) { --found[2].size; }), HasSubstr("disk2 has shrunk"));
    EXPECT_EQ(refusal([](auto& found) { found[2].size *= 2; }), "no error");
}

TEST_F(CatalogTest, AMemberThatLacksATitleIsStale) {
    const MemoryDisks backup = disks_;
    add_title(disks_, "c");
    disks_.copy_disk(2, backup, 2);
    EXPECT_THAT(failure(), HasSubstr("disk2 is a stale copy"));
}

TEST_F(CatalogTest, AStaleCloneOfAMemberIsPassedOver) {
    const Candidate clone{"clone", disks_.size(2), candidates(disks_)[2].labels};
    add_title(disks_, "c");
    auto found = candidates(disks_);
    found.insert(found.begin(), clone);
    const Assembly assembly = assemble(open().index(), found);
    EXPECT_THAT(assembly.places, testing::ElementsAre(1, 2, 3, 4));
    EXPECT_THAT(assembly.ignored, testing::ElementsAre(HasSubstr("clone is a stale copy")));
}

TEST_F(CatalogTest, NewTitlesAvoidAnAbsentMemberSoThatItCanComeBack) {
    disks_.dead = 2;
    open().recover();
    EXPECT_FALSE(open().index().members[2].left_out);
    add_title(disks_, "c");
    EXPECT_EQ(std::ranges::count(open().index().titles.at("c").extents(), 2, &Extent::disk), 0);
    disks_.dead.reset();
    EXPECT_THAT(assemble(open().index(), candidates(disks_)).absences, testing::IsEmpty());
}

}  // namespace
}  // namespace sbvs::catalog::test
