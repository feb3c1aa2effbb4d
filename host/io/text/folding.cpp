#include "host/io/text/folding.hpp"

#include "host/io/text/unicode.hpp"

namespace msmsim {
namespace {

// Each letter stands for the one at the same place in `bases`, followed by the mark if there is
// one.
struct Letters {
  std::u32string_view letters, bases;
  char32_t mark;
};

// The canonical decompositions and lower cases of the Unicode Character Database.
// clang-format off
constexpr Letters kLetters[] = {
    {U"ÀÈÌÒÙàèìòùǛǜǸǹЀЍѐѝḔḕṐṑẀẁẦầẰằỀềỒồỜờỪừ", U"AEIOUaeiouÜüNnЕИеиĒēŌōWwÂâĂăÊêÔôƠơƯư", 0x300},
    {U"Ỳỳ", U"Yy", 0x300},
    {U"ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźǗǘǴǵǺǻǼǽǾǿΆΈ", U"AEIOUYaeiouyCcLlNnRrSsZzÜüGgÅåÆæØøΑΕ", 0x301},
    {U"ΉΊΌΎΏΐάέήίΰόύώϓЃЌѓќḈḉḖḗḮḯḰḱḾḿṌṍṒṓṔṕṸ", U"ΗΙΟΥΩϊαεηιϋουωϒГКгкÇçĒēÏïKkMmÕõŌōPpŨ", 0x301},
    {U"ṹẂẃẤấẮắẾếỐốỚớỨứ", U"ũWwÂâĂăÊêÔôƠơƯư", 0x301},
    {U"ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷẐẑẬậỆệỘộ", U"AEIOUaeiouCcGgHhJjSsWwYyZzẠạẸẹỌọ", 0x302},
    {U"ÃÑÕãñõĨĩŨũṼṽẪẫẴẵẼẽỄễỖỗỠỡỮữỸỹ", U"ANOanoIiUuVvÂâĂăEeÊêÔôƠơƯưYy", 0x303},
    {U"ĀāĒēĪīŌōŪūǕǖǞǟǠǡǢǣǬǭȪȫȬȭȰȱȲȳӢӣӮӯḠḡḸḹ", U"AaEeIiOoUuÜüÄäȦȧÆæǪǫÖöÕõȮȯYyИиУуGgḶḷ", 0x304},
    {U"Ṝṝ", U"Ṛṛ", 0x304},
    {U"ĂăĔĕĞğĬĭŎŏŬŭЎЙйўӁӂӐӑӖӗḜḝẶặ", U"AaEeGgIiOoUuУИиуЖжАаЕеȨȩẠạ", 0x306},
    {U"ĊċĖėĠġİŻżȦȧȮȯḂḃḊḋḞḟḢḣṀṁṄṅṖṗṘṙṠṡṤṥṦṧṨ", U"CcEeGgIZzAaOoBbDdFfHhMmNnPpRrSsŚśŠšṢ", 0x307},
    {U"ṩṪṫẆẇẊẋẎẏẛ", U"ṣTtWwXxYyſ", 0x307},
    {U"ÄËÏÖÜäëïöüÿŸΪΫϊϋϔЁЇёїӒӓӚӛӜӝӞӟӤӥӦӧӪӫӬ", U"AEIOUaeiouyYΙΥιυϒЕІеіАаӘәЖжЗзИиОоӨөЭ", 0x308},
    {U"ӭӰӱӴӵӸӹḦḧṎṏṺṻẄẅẌẍẗ", U"эУуЧчЫыHhÕõŪūWwXxt", 0x308},
    {U"ẢảẨẩẲẳẺẻỂểỈỉỎỏỔổỞởỦủỬửỶỷ", U"AaÂâĂăEeÊêIiOoÔôƠơUuƯưYy", 0x309},
    {U"ÅåŮůẘẙ", U"AaUuwy", 0x30A},
    {U"ŐőŰűӲӳ", U"OoUuУу", 0x30B},
    {U"ČčĎďĚěĽľŇňŘřŠšŤťŽžǍǎǏǐǑǒǓǔǙǚǦǧǨǩǮǯǰȞ", U"CcDdEeLlNnRrSsTtZzAaIiOoUuÜüGgKkƷʒjH", 0x30C},
    {U"ȟ", U"h", 0x30C},
    {U"ȀȁȄȅȈȉȌȍȐȑȔȕѶѷ", U"AaEeIiOoRrUuѴѵ", 0x30F},
    {U"ȂȃȆȇȊȋȎȏȒȓȖȗ", U"AaEeIiOoRrUu", 0x311},
    {U"ƠơƯư", U"OoUu", 0x31B},
    {U"ḄḅḌḍḤḥḲḳḶḷṂṃṆṇṚṛṢṣṬṭṾṿẈẉẒẓẠạẸẹỊịỌọỢợ", U"BbDdHhKkLlMmNnRrSsTtVvWwZzAaEeIiOoƠơ", 0x323},
    {U"ỤụỰựỴỵ", U"UuƯưYy", 0x323},
    {U"Ṳṳ", U"Uu", 0x324},
    {U"Ḁḁ", U"Aa", 0x325},
    {U"ȘșȚț", U"SsTt", 0x326},
    {U"ÇçĢģĶķĻļŅņŖŗŞşŢţȨȩḐḑḨḩ", U"CcGgKkLlNnRrSsTtEeDdHh", 0x327},
    {U"ĄąĘęĮįŲųǪǫ", U"AaEeIiUuOo", 0x328},
    {U"ḒḓḘḙḼḽṊṋṰṱṶṷ", U"DdEeLlNnTtUu", 0x32D},
    {U"Ḫḫ", U"Hh", 0x32E},
    {U"ḚḛḬḭṴṵ", U"EeIiUu", 0x330},
    {U"ḆḇḎḏḴḵḺḻṈṉṞṟṮṯẔẕẖ", U"BbDdKkLlNnRrTtZzh", 0x331},
    {U"がぎぐげござじずぜぞだぢづでどば", U"かきくけこさしすせそたちつてとは", 0x3099},
    {U"びぶべぼゔゞガギグゲゴザジズゼゾ", U"ひふへほうゝカキクケコサシスセソ", 0x3099},
    {U"ダヂヅデドバビブベボヴヷヸヹヺヾ", U"タチツテトハヒフヘホウワヰヱヲヽ", 0x3099},
    {U"ぱぴぷぺぽパピプペポ", U"はひふへほハヒフヘホ", 0x309A},
    {U"ÆÐØÞĐĦĲĿŁŊŒŦΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", U"æðøþđħĳŀłŋœŧαβγδεζηθικλμνξοπρστυφχψω", 0},
    {U"ЂЄЅІЈЉЊЋЏАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫ", U"ђєѕіјљњћџабвгдежзиклмнопрстуфхцчшщъы", 0},
    {U"ЬЭЮЯҐẞΩKÅςµ", U"ьэюяґßωkåσμ", 0},
};
// clang-format on

bool is_space(char32_t code) {
  return code <= ' ' || code == 0xA0 || (code >= 0x2000 && code <= 0x200D) || code == 0x202F ||
         code == 0x2060 || code == 0x3000 || code == 0xFEFF;
}

// A syllable of Hangul is numbered by its two or three letters.
bool append_hangul(char32_t code, std::u32string& key) {
  constexpr char32_t kFirst = 0xAC00, kLast = 0xD7A3, kVowels = 21, kEndings = 28;
  if (code < kFirst || code > kLast) return false;
  const char32_t index = code - kFirst;
  key += static_cast<char32_t>(0x1100 + index / (kVowels * kEndings));
  key += static_cast<char32_t>(0x1161 + index / kEndings % kVowels);
  if (index % kEndings > 0) key += static_cast<char32_t>(0x11A7 + index % kEndings);
  return true;
}

void append_folded(char32_t code, std::u32string& key) {
  constexpr char32_t kFullWidthOffset = 0xFEE0;
  if (code > 0xFF00 && code < 0xFF5F) code -= kFullWidthOffset;
  if (code >= 'A' && code <= 'Z') code += 'a' - 'A';
  if (is_space(code) || append_hangul(code, key)) return;
  for (const auto& [letters, bases, mark] : kLetters) {
    const std::size_t place = code < 0x80 ? std::u32string_view::npos : letters.find(code);
    if (place == std::u32string_view::npos) continue;
    append_folded(bases[place], key);
    if (mark != 0) key += mark;
    return;
  }
  key += code;
}

}  // namespace

std::u32string folded(std::string_view text) {
  std::u32string key;
  for (const char32_t code : codes_of_utf8(text)) append_folded(code, key);
  return key;
}

}  // namespace msmsim
