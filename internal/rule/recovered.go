package rule

// recoveredRules judge what package inspect recovers from a binary's code and data.
var recoveredRules = []Rule{}
