#include <zlib.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/random.hpp"
#include "io/samples/samples.hpp"
#include "support/files.hpp"
#include "support/thread_ranks.hpp"

namespace chorda {
namespace {

// All that the ranks have read, in their order, or the refusal.
std::string outcome_on(Index count, const std::string& path, const ColumnRoles& roles) {
    std::vector<Samples> parts(count);
    try {
        testing::ThreadRanks::run(count,
                                  [&](Communicator& ranks) { parts[ranks.rank()] = read_samples(path, roles, ranks); });
    } catch (const Error& error) {
        return error.what();
    }
    std::string text;
    for (const Samples& part : parts) {
        for (Index i = 0; i < part.count(); ++i) {
            if (!part.labels.empty()) text += part.label_text(part.labels[i]);
            for (Index k = part.features.start[i]; k < part.features.start[i + 1]; ++k)
                text += fmt::format(" {}:{}", part.features.row[k] + 1, part.features.value[k]);
            text += '|';
        }
        const Samples& root = parts.front();
        if (part.features.rows != root.features.rows || part.label_words != root.label_words ||
            part.feature_names != root.feature_names || part.label_column != root.label_column)
            text += "the ranks disagree";
    }
    return text;
}

std::string write_gzip_members(const testing::TemporaryFolder& folder, std::string_view text) {
    const std::string path = folder.write("packed", "");
    for (const std::string_view member : {text.substr(0, text.size() / 2), text.substr(text.size() / 2)}) {
        gzFile file = gzopen(path.c_str(), "ab");
        gzwrite(file, member.data(), member.size());
        gzclose(file);
    }
    return folder.path("packed");
}

using namespace std::string_literals;

const std::pair<std::string, std::string> shared_files[] = {
    {"1 1:2\n-1 3:4 2:1\n# note\n\n1 7:5", "1 1:2|-1 2:1 3:4|1 7:5|"},
    {"# a long comment, which fills the first share\n1 1:2\r2 1:3\r\n", "1 1:2|2 1:3|"},
    {"1 1:2\n1 1:3\n1 1:4\nno 1:5\n", "1 1:2|1 1:3|1 1:4|no 1:5|"},
    {"A title;;\n\na;y;b\n1;no;2\n3;yes;4\n5;no;6,5\n;;\n", "no 1:1 2:2|yes 1:3 2:4|no 1:5 2:6.5|"},
    {"0,5,,7\n0,6,,7\n0,7,,8\n1,8,,9\n", "0 1:5 2:7|0 1:6 2:7|0 1:7 2:8|1 1:8 2:9|"},
    {"a,y\n1,\"x\n\n3,3\n\nz\"\n2,w\n", "x\n\n3,3\n\nz 1:1|w 1:2|"},
    {"\xff\xfe"
     "1\0,\0002\0\n\0003\0,\0004\0\n\0"s,
     "2 1:1|4 1:3|"},
    {"1 1:2\n1 1:2\r\n\n1 1:x\n1 1:y\n", ":4: expected a number after the colon"},
    {"a,y\n1,0\n2,1\n3,1\n4,0,7\n", ":5: the row has 3 cells"},
    {"a,y\n1,0\n2,1\n3,1\n?,0\n", ":5: "},
    {"a,y\n1,0\n2,1\n3,\"1\n4,0\n", ":4: a quote is never closed"},
    {"1 1:2\n1 1:2\n1 1:2\n1\0 1:2\n"s, ":4: a zero byte"},
    {" \n\n", "the file is empty"},
};

}  // namespace

TEST_CASE("ranks read between them what one reads, wherever the shares are cut") {
    const testing::TemporaryFolder folder;
    for (const auto& [text, expected] : shared_files) {
        for (const std::string& path : {folder.write("plain", text), write_gzip_members(folder, text)}) {
            const std::string alone = outcome_on(1, path, {"", true});
            CHECK_THAT(alone, containing(expected));
            for (const Index count : {2, 3, 4, 5, 13}) CHECK(outcome_on(count, path, {"", true}) == alone);
        }
    }
}

TEST_CASE("ranks and one reader agree on damaged files") {
    const testing::TemporaryFolder folder;
    constexpr std::string_view letters = "\n\n\r,;\t \"#:.01a";
    Random random(3);
    for (int trial = 0; trial < 300; ++trial) {
        std::string text = shared_files[random.below(6)].first;
        for (Index edits = 1 + random.below(4); edits > 0; --edits)
            text.replace(random.below(length(text)), random.below(3), 1, letters[random.below(length(letters))]);
        const std::string path = folder.write("data", text);
        const ColumnRoles roles{"", trial % 2 == 0, trial % 5 == 0 ? 2 : -1};
        CAPTURE(text);
        REQUIRE(outcome_on(2 + random.below(4), path, roles) == outcome_on(1, path, roles));
    }
}

TEST_CASE("a rank holds only its share, even of lines longer than its buffer") {
    const testing::TemporaryFolder folder;
    std::string text;
    for (int line = 0; line < 9; ++line) text += std::string(150'000, 'x') + '\n';
    for (const std::string& path : {folder.write("plain", text), write_gzip_members(folder, text)}) {
        std::vector<TextPart> parts(4);
        Index sent = 0;
        testing::ThreadRanks::run(4, [&](Communicator& ranks) {
            parts[ranks.rank()] = read_text_part(path, ranks);
            if (ranks.is_root()) sent = ranks.traffic().bytes;
        });
        CHECK(sent < 1000);
        for (Index rank = 0; rank < 4; ++rank) {
            CHECK(length(parts[rank].text) == (rank == 0 ? 3 : 2) * 150'001);
            CHECK(parts[rank].lines_before == (rank == 0 ? 0 : 2 * rank + 1));
        }
    }
    const std::string packed = testing::file_content(folder.path("packed"));
    CHECK_THAT(outcome_on(3, folder.write("cut", packed.substr(0, packed.size() - 9)), {}), containing("truncated"));
}

}  // namespace chorda
