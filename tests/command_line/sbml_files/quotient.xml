<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="m">
<listOfCompartments>
<compartment id="V" size="1" spatialDimensions="3" constant="false"/>
</listOfCompartments>
<listOfSpecies>
<species id="X" compartment="V" initialAmount="90" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
<species id="Y" compartment="V" initialAmount="1000" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfParameters>
<parameter id="a" value="0" constant="false"/>
<parameter id="b" value="0" constant="false"/>
<parameter id="c" value="0" constant="false"/>
</listOfParameters>
<listOfRules>
<assignmentRule variable="a"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><floor/><apply><divide/><apply><times/><cn>7</cn><ci>X</ci></apply><cn>10</cn></apply></apply></math></assignmentRule>
<assignmentRule variable="b"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><floor/><apply><log/><ci>Y</ci></apply></apply></math></assignmentRule>
<assignmentRule variable="c"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><geq/><apply><divide/><apply><times/><cn>7</cn><ci>X</ci></apply><cn>10</cn></apply><cn>63</cn></apply></math></assignmentRule>
</listOfRules>
<listOfReactions>
<reaction id="r" reversible="false"><listOfReactants>
<speciesReference species="X" stoichiometry="1" constant="true"/>
<speciesReference species="Y" stoichiometry="1" constant="true"/>
</listOfReactants>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><cn>0</cn><ci>X</ci></apply></math></kineticLaw></reaction>
</listOfReactions>
</model></sbml>