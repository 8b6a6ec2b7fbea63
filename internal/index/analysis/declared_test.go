package analysis

import (
	"strings"
	"testing"
)

func TestCorrectLanguage(t *testing.T) {
	const (
		english = "The tide is the rise and fall of the sea, which comes from the pull of the moon. It is not the same in every port, " +
			"and tables are printed for sailors that need to plan with care."
		german = "Die Gezeiten sind das Steigen und Fallen des Meeres, das von der Anziehung des Mondes kommt. Sie ist nicht in jedem " +
			"Hafen gleich, und für die Seeleute werden Tabellen gedruckt, mit denen sich eine Fahrt planen lässt."
		korean    = "밀물과 썰물은 달의 인력 때문에 바닷물이 오르내리는 현상이다. 항구마다 시각이 다르므로 뱃사람들은 물때표를 보고 항해를 계획한다."
		chinese   = "潮汐是海水在月球引力作用下发生的涨落现象。每个港口的时间都不一样，所以船员出海之前要先查看潮汐表，再安排当天的航行。"
		japanese  = "潮の満ち引きは、月の引力によって海面が上下する現象です。港ごとに時刻が違うので、船乗りは潮見表を見て航海を計画します。"
		finnish   = "Vuorovesi on merenpinnan nousua ja laskua, joka johtuu kuun vetovoimasta. Se ei ole sama joka satamassa, ja siksi taulukoita painetaan."
		bulgarian = "Приливът е покачване и спадане на морето, което се дължи на привличането на Луната. Той не е еднакъв във всяко пристанище."
		galician  = "A marea é o ascenso e o descenso do mar, que se debe á atracción da lúa. Non é igual en todos os portos, e por iso " +
			"se imprimen táboas para os mariñeiros que teñen de planear a viaxe ao longo da costa, un dos oficios do país."
		marathi = "भरती आणि ओहोटी म्हणजे चंद्राच्या आकर्षणामुळे समुद्राच्या पाण्याची होणारी चढउतार आहे. प्रत्येक बंदरात तिची वेळ वेगळी असते."
		code    = "// This is the loop that is run for each of the ports, and it is not to be changed by hand.\n" +
			"for port in ports: total = total + height[port] if port is not None or port in known else 0\n"
	)
	for _, c := range []struct{ name, declared, text, want string }{
		{"German post", "en", german, "de"},
		{"Korean post", "en", korean, "ko"},
		{"Chinese post", "en", chinese, "zh"},
		{"Japanese post", "zh", japanese, "ja"},
		{"English post", "ko", english, "en"},
		{"English post in an unknown language's template", "fi", english, "en"},
		{"a country's code for a language's", "kr", korean, "ko"},
		{"long post", "en", strings.Repeat(german+"\n", 200), "de"},
		{"Korean post with listings", "en", korean + "\n" + strings.Repeat(code, 10), "ko"},
		{"listing", "de", strings.Repeat(code, 10), "de"},
		{"short", "de", "This is the end of it.", "de"},
		{"short in another script", "en", "물때표를 보라.", "en"},
		{"two languages", "de", german + "\n" + english, "de"},
		{"Korean that quotes English", "ko", korean + "\n" + strings.Repeat(english+"\n", 4), "ko"},
		{"English that quotes Chinese", "en", strings.Repeat(english+"\n", 3) + chinese, "en"},
		{"names", "ja", strings.Repeat("東京都 大阪府 北海道 神奈川県\n", 5), "ja"},
		{"unknown language", "fi", finnish, "fi"},
		{"unknown language in an English template", "en", finnish, "en"},
		{"relative of Russian", "en", bulgarian, "en"},
		{"relative of Portuguese", "gl", galician, "gl"},
		{"relative of Hindi", "en", marathi, "en"},
		{"nothing declared", "", german, ""},
		{"no text", "de", "", "de"},
	} {
		if got := CorrectLanguage(c.declared, c.text); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
