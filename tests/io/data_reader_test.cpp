#include <fmt/format.h>

#include <filesystem>

#include "host/io/tables/csv_writer.hpp"
#include "host/io/text/input_file.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/analysis.hpp"

namespace msmsim::test {
namespace {

std::string read_back(const std::string& text) {
  return to_csv(frame_of(text, {{.name = "id", .cells = Cells::labels}, {"A"}, {"\u00e2ge"}}));
}

std::string in_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST(DataReader, ReadsEveryFormAsItReadsACleanCopy) {
  const std::string clean = "id,A,\u00e2ge\n1,1,-0.5\n2,0,1250.25\n";
  const std::u16string wide = u"id\tA\t\u00e2ge\r\n1\t1\t\u22120.5\r\n2\t0\t1250.25\r\n";
  const std::string forms[] = {
      clean,
      "\xEF\xBB\xBF" + clean,
      in_utf16(u"\uFEFF" + wide, false),
      in_utf16(u"\uFEFF" + wide, true),
      in_utf16(wide, false),
      "id,A,\xE2ge\n1,1,-0.5\n2,0,1250.25\n",
      "id,A,\u00e2ge\r\n1,1,-0.5\r\n2,0,1250.25",
      "id,A,\u00e2ge\r1,1,-0.5\r2,0,1250.25\r",
      "\"\",\"id\",\"A\",\"\u00e2ge\"\n\"1\",1,TRUE,-0.5\n\"2\",2,FALSE,\"1250.25\"\n",
      "\"id\" \"A\" \"\u00e2ge\"\n\"7\" 1 1 -0.5\n\"9\" 2 0 1250.25\n",
      "id\tA\t\u00e2ge\nr1\t1\tTrue\t-.5\nr2\t2\tFalse\t1.25025e+03\n",
      "sep=;\nid;A;\u00e2ge\n1;1;-0,5\n2;0;1250,25\n",
      "id,A,\u00e2ge\n1,1,\"-0,5\"\n2,0,\"1250,25\"\n",
      "The 12\" trial: id,,\n,,\nID , a , \u00e2ge\n\n1 , +1 , -0.5\n,,\n2,0,\u00a01250.25\n\n\n",
      "note,\u00e2ge,a,A,id,,\n\"two\nlines, \"\"quoted\"\"\",-0.5,5,1,1,,\nNA,1250.25,,0,2\n"};
  for (const std::string& form : forms) EXPECT_EQ(read_back(form), clean) << form;
}

TEST(DataReader, KeepsTextAndLongIdentifiersApart) {
  const std::string rows = "id,A,\u00e2ge\n9007199254740993,1,1\n9007199254740992,1,1\n";
  EXPECT_EQ(read_back(rows), rows);
  const Frame named = frame_of("x\nb\nC\na\nb\n", {{.name = "x", .cells = Cells::labels}});
  EXPECT_THAT(named["x"].labels, ElementsAre("a", "b", "C"));
  EXPECT_THAT(named["x"].values, ElementsAre(1, 2, 0, 1));
  const Frame signs =
      frame_of("x\nf\n20-50\nE\n>50\n\u00c9a\ne\n<=20\n", {{.name = "x", .cells = Cells::labels}});
  EXPECT_THAT(signs["x"].labels, ElementsAre("<=20", ">50", "20-50", "e", "E", "\u00c9a", "f"));
}

TEST(DataReader, NamesTheCauseAndTheMendOfWhatIsAmbiguous) {
  const std::string header = "id,A,\u00e2ge\n";
  const std::pair<std::string, const char*> cases[] = {
      {header + "1,1,2\n\n2,NA,3\n", "data.csv, row 4, column A: the value is missing\nFill it in"},
      {header + "1,1,\n", "row 2, column \u00e2ge: the value is missing"},
      {header + ".,1,2\n", "row 2, column id: the value is missing"},
      {header + "1,yes,2\n", "row 2, column A: \"yes\" is not a finite number"},
      {header + "1,1,Inf\n", "\"Inf\" is not a finite number"},
      {header + "1,1,2.5%\n", "\"2.5%\" is not a finite number"},
      {header + "1,1,\"1,250.25\"\n", "\"1,250.25\" has a thousands separator"},
      {header + "1,1,0,5\n", "row 2: this row has 4 fields, and the others have 3\nPut quotes"},
      {header + "1,1,2\nTotal,1\n", "row 3: this row has 2 fields"},
      {header + "1,1,\"2\n2,1,3\n", "row 2: a quote is misplaced or never closed"},
      {header + "1,1,\"1,250\"\n",
       "the mark in 1,250 may be a decimal mark or may separate thousands"},
      {"id;A;\u00e2ge\n1;1;1.250\n", "the mark in 1.250 may be"},
      {"id;A;\u00e2ge\n1;1;1.250\n2;1;0,5\n",
       "row 3, column \u00e2ge: the file has both points and commas"},
      {"id,A,age2\n1,1,2\n", "data.csv has no column \u00e2ge\nThe other columns are: age2."},
      {"idd,A,\u00e2ge\n1,1,2\n", "has no column id\nDid you mean idd?"},
      {"id,A,A,\u00e2ge\n1,1,1,2\n", "has 2 columns called A"},
      {header, "has a header, but no rows"},
      {"", "has no header"},
      {"PK\x03\x04", "is not a text file"},
      {"\xFF\xFEi", "starts as UTF-16, but is damaged"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(refusal_of([&form = text] { read_back(form); }), HasSubstr(cause)) << text;
  }
}

TEST(CsvText, IsQuotedWhereNeededAndNeverAFormula) {
  EXPECT_EQ(csv_header({"a", "lag(A, 2)", "say \"x\"", "=1+1", "@x", "-2,3"}),
            "a,\"lag(A, 2)\",\"say \"\"x\"\"\",'=1+1,'@x,\"'-2,3\"\n");
  for (const char* name : {"=x", "+x", "-x", "@x", "a,b"}) {
    EXPECT_THAT(error_of(without_failure(fmt::format("visits = 1\nbaseline.'{}' = 1", name))),
                HasSubstr("cannot be a name"));
  }
}

// The files whose names start with "refused" must be, and the others must be accepted.
TEST(Fuzzers, SeedsAndFindingsAreHandled) {
  for (const auto& [folder, target] :
       {std::pair{"formula", &fuzz::try_formula}, {"data", &fuzz::try_data}}) {
    for (const auto& file : std::filesystem::directory_iterator(
             std::string(MSMSIM_SOURCE_DIR "/tests/fuzz/") + folder)) {
      EXPECT_EQ(target(InputFile(file.path().string()).read_all()),
                !file.path().filename().string().starts_with("refused"))
          << file;
    }
  }
}

}  // namespace
}  // namespace msmsim::test
